// CUDA's device functions on top of the emulator, and the C interface that the stand-in calls.
#pragma once
#include <cmath>
#include <string>
#include <type_traits>
#include <utility>

#include "warp.hpp"

#define __CUDACC__
#define __device__
#define __global__
#define __forceinline__ inline __attribute__((always_inline))
#define __launch_bounds__(...)
#define LCOSD_STAGE inline __attribute__((noinline))
#define LCOSD_WATCH(address, writes) emulator::watch(address, sizeof *(address), writes)
#define LCOSD_SHARED_MEMORY reinterpret_cast<int*>(emulator::launch->warp->shared->begin)

// NVRTC compiles once for each shape. Here the shape is read at run time, so one build serves all.
inline thread_local int LCOSD_N, LCOSD_K, LCOSD_DELTA, LCOSD_ORDER;
#define LCOSD_TIGHT 0

struct Index {
  unsigned x;
};
#define threadIdx (Index{emulator::launch->warp->first_thread + unsigned(emulator::launch->lane)})
#define blockIdx (Index{emulator::launch->warp->block})
#define gridDim (Index{unsigned(emulator::launch->shared.size())})
#define blockDim (Index{emulator::launch->block_threads})

// Collectives must be inlined: the address that they call from names them.
__forceinline__ void __syncwarp() { emulator::collective(0xffffffffu, 0, true); }
__forceinline__ int __shfl_sync(unsigned mask, int value, int lane) {
  return int(emulator::collective(mask, unsigned(value))[lane & 31]);
}
__forceinline__ int __shfl_up_sync(unsigned mask, int value, int step) {
  const int lane = emulator::launch->lane;
  return __shfl_sync(mask, value, lane < step ? lane : lane - step);
}
__forceinline__ int __shfl_xor_sync(unsigned mask, int value, int stride) {
  return __shfl_sync(mask, value, emulator::launch->lane ^ stride);
}
template <class T, class Combine>
__forceinline__ T fold_warp(unsigned mask, T value, Combine combine) {
  const uint32_t* const all = emulator::collective(mask, uint32_t(value));
  T result = T(all[0]);
  for (int lane = 1; lane < 32; ++lane) result = combine(result, T(all[lane]));
  return result;
}
__forceinline__ unsigned __reduce_xor_sync(unsigned mask, unsigned value) {
  return fold_warp(mask, value, [](unsigned a, unsigned b) { return a ^ b; });
}
__forceinline__ unsigned __ballot_sync(unsigned mask, bool chosen) {
  return __reduce_xor_sync(mask, unsigned(chosen) << emulator::launch->lane);
}
__forceinline__ int __reduce_add_sync(unsigned mask, int value) {
  return fold_warp(mask, value, [](int a, int b) { return a + b; });
}
__forceinline__ int __reduce_min_sync(unsigned mask, int value) {
  return fold_warp(mask, value, [](int a, int b) { return a < b ? a : b; });
}
__forceinline__ int __reduce_max_sync(unsigned mask, int value) {
  return fold_warp(mask, value, [](int a, int b) { return a < b ? b : a; });
}

// A collective stands for 100 cycles. As on a device, lanes may read different times.
inline long long clock64() { return 100 * emulator::launch->warp->clock + emulator::launch->turn; }

template <class T>
T atomicAdd(T* address, T amount) {
  emulator::region_of(address, sizeof(T), true);
  return std::exchange(*address, *address + amount);
}
inline int atomicXor(int* address, int bits) {
  emulator::region_of(address, sizeof(int), true);
  return std::exchange(*address, *address ^ bits);
}
inline unsigned atomicMin(unsigned* address, unsigned value) {
  emulator::region_of(address, sizeof(int), true);
  return std::exchange(*address, std::min(*address, value));
}
inline int atomicMax(int* address, int value) {
  emulator::region_of(address, sizeof(int), true);
  return std::exchange(*address, std::max(*address, value));
}

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return bits ? __builtin_clz(unsigned(bits)) : 32; }
inline unsigned __funnelshift_l(unsigned low, unsigned high, unsigned bits) {
  return unsigned((uint64_t{high} << 32 | low) << (bits & 31) >> 32);
}
inline unsigned __umulhi(unsigned a, unsigned b) { return unsigned(uint64_t{a} * b >> 32); }
inline float __int_as_float(int bits) {
  float value;
  std::memcpy(&value, &bits, 4);
  return value;
}
inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, 4);
  return bits;
}

// CuPy compiles with -ftz=true, so denormal operands and results become zero.
inline float flush(float x) { return std::fabs(x) < 0x1p-126f ? std::copysign(0.f, x) : x; }
inline float __fadd_rn(float a, float b) { return flush(flush(a) + flush(b)); }
inline float __fsub_rn(float a, float b) { return flush(flush(a) - flush(b)); }
inline float __fmul_rn(float a, float b) { return flush(flush(a) * flush(b)); }
inline float __fdiv_rn(float a, float b) { return flush(flush(a) / flush(b)); }
inline float __fsqrt_rn(float a) { return std::sqrt(flush(a)); }
inline float __int2float_rn(int a) { return float(a); }
inline int __double2int_rn(double a) { return int(std::lrint(a)); }
inline int __float2int_rn(float a) { return int(std::lrint(flush(a))); }

template <class Combine>
unsigned each_byte(Combine combine) {
  unsigned result = 0;
  for (unsigned shift = 0; shift < 32; shift += 8) result |= combine(shift) << shift;
  return result;
}
inline unsigned __vminu4(unsigned a, unsigned b) {
  return each_byte([&](unsigned at) { return std::min(a >> at & 255, b >> at & 255); });
}
inline unsigned __vaddus4(unsigned a, unsigned b) {
  return each_byte([&](unsigned at) { return std::min((a >> at & 255) + (b >> at & 255), 255u); });
}
inline unsigned __byte_perm(unsigned low, unsigned high, unsigned order) {
  return each_byte(
      [&](unsigned at) { return unsigned((uint64_t{high} << 32 | low) >> 8 * (order >> at / 2 & 7) & 255); });
}

namespace emulator {

// As NumPy names it, such as "f4", with a star before it for a pointer.
template <class Parameter>
std::string type_code() {
  using T = std::remove_pointer_t<Parameter>;
  const char* const kind = std::is_class_v<T>            ? "V"
                           : std::is_floating_point_v<T> ? "f"
                           : std::is_signed_v<T>         ? "i"
                                                         : "u";
  return std::string(std::is_pointer_v<Parameter> ? "*" : "") + kind + std::to_string(sizeof(T)) + " ";
}

template <auto Function>
struct Kernel;

template <class... Parameters, void (*Function)(Parameters...)>
struct Kernel<Function> {
  static const char* signature() {
    static const std::string text = (std::string() + ... + type_code<Parameters>());
    return text.c_str();
  }
  template <size_t... I>
  static void call_with(void** arguments, std::index_sequence<I...>) {
    Function(*static_cast<Parameters*>(arguments[I])...);
  }
  static void call(void** arguments) { call_with(arguments, std::index_sequence_for<Parameters...>()); }
};

struct Request {
  int shape[4];
  unsigned blocks, block_threads, shared_bytes, seed;
  void** arguments;
  const size_t* array_bytes;  // for each argument; 0 for a scalar
  size_t argument_count;
  Statistics statistics;
  char error[200];
};

inline void serve(void (*body)(void**), Request& request) {
  LCOSD_N = request.shape[0];
  LCOSD_K = request.shape[1];
  LCOSD_DELTA = request.shape[2];
  LCOSD_ORDER = request.shape[3];
  Launch now;
  now.body = body;
  now.arguments = request.arguments;
  now.block_threads = request.block_threads;
  for (size_t i = 0; i < request.argument_count; ++i)
    if (request.array_bytes[i])
      now.global.emplace_back(*static_cast<void**>(request.arguments[i]), request.array_bytes[i], true);
  run(now, request.blocks, request.shared_bytes, request.seed);
  request.statistics = now.statistics;
  std::memcpy(request.error, now.error, sizeof now.error);
}

}  // namespace emulator

#define EMULATE(name)                                                                       \
  extern "C" const char* name##_signature() { return emulator::Kernel<name>::signature(); } \
  extern "C" void name##_launch(emulator::Request* request) {                               \
    emulator::serve(emulator::Kernel<name>::call, *request);                                \
  }
