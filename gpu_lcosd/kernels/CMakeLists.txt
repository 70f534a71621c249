cmake_minimum_required(VERSION 3.18)
project(gpu_lcosd LANGUAGES CXX)

option(LCOSD_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# A fused multiply-add rounds differently, and every target must give the same bits.
set(flags -Wall -Wextra -ffp-contract=off -fno-math-errno $<$<BOOL:${LCOSD_WERROR}>:-Werror>)

nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS
  cpu/module.cpp cpu/bases_engine.cpp cpu/gauge_engine.cpp cpu/mixture_engine.cpp cpu/serial_engine.cpp)
target_include_directories(_native PRIVATE .)
target_compile_definitions(_native PRIVATE LCOSD_TARGET=lcosd_host)
target_compile_options(_native PRIVATE ${flags})
target_link_libraries(_native PRIVATE Threads::Threads)

# Only these objects use wider instructions, and the module calls one after checking the processor.
function(add_instruction_set name)
  string(TOUPPER ${name} upper)
  add_library(${name} OBJECT cpu/target.cpp)
  target_include_directories(${name} PRIVATE .)
  target_compile_definitions(${name} PRIVATE
    LCOSD_${upper} LCOSD_TARGET=lcosd_${name} LCOSD_TARGET_TABLE=${name}_target)
  target_compile_options(${name} PRIVATE ${flags} ${ARGN})
  target_sources(_native PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

add_instruction_set(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_compile_definitions(_native PRIVATE LCOSD_X86)
  # Intel's Skylake family decodes a loop slowly if a jump crosses 32 bytes, which costs up to a fifth.
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries LCOSD_ALIGNS_JUMPS)
  if(LCOSD_ALIGNS_JUMPS)
    list(APPEND flags -Wa,-mbranches-within-32B-boundaries)
  endif()
  add_instruction_set(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
  add_instruction_set(avx512 -mavx512f -mavx512bw -mbmi -mbmi2 -mpopcnt)
endif()

install(TARGETS _native LIBRARY DESTINATION gpu_lcosd)
