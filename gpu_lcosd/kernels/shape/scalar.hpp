// Operations on one value that is the same in every lane.
#pragma once
#include "shape/job.hpp"

#ifdef __CUDACC__
#define LCOSD_INLINE __device__ __forceinline__
#ifndef LCOSD_STAGE
#define LCOSD_STAGE __device__ __forceinline__
#endif
#define LCOSD_UNROLL _Pragma("unroll")
#define LCOSD_ROLLED _Pragma("unroll 1")
#else
#ifndef LCOSD_INLINE
#define LCOSD_INLINE inline __attribute__((always_inline))
#endif
#define LCOSD_STAGE inline __attribute__((noinline))
#define LCOSD_UNROLL _Pragma("GCC unroll 16")
#define LCOSD_ROLLED
#endif

#define LCOSD_SELDOM(condition) __builtin_expect(condition, 0)

// Each instruction set compiles into a namespace of its own, so that the linker can never pick an
// AVX-512 copy of a function for a processor without it.
namespace LCOSD_TARGET {
using namespace lcosd;

// Above every sum of a frame's weights, with room to add one more.
constexpr int kInfinity = 1 << 30;

// The fields of a float.
constexpr int kSignBit = -0x7fffffff - 1;
constexpr int kFractionBits = 23;
constexpr int kFractionMask = (1 << kFractionBits) - 1;
constexpr int kExponentBias = 127;
constexpr int kTopExponent = 255;
constexpr int kInfinityBits = kTopExponent << kFractionBits;

LCOSD_INLINE bool is_effort(const Settings& settings) { return settings.cut_span > 0; }

LCOSD_INLINE int least(int a, int b) { return a < b ? a : b; }
LCOSD_INLINE int most(int a, int b) { return a < b ? b : a; }
LCOSD_INLINE int round_up(int value, int step) { return (value + step - 1) / step * step; }
LCOSD_INLINE int shift_left(int value, int bits) { return int(unsigned(value) << bits); }
LCOSD_INLINE int shift_right(int value, int bits) { return int(unsigned(value) >> bits); }

#ifdef __CUDACC__
LCOSD_INLINE int count_ones(int bits) { return __popc(unsigned(bits)); }
LCOSD_INLINE int lowest_one(unsigned bits) { return __ffs(int(bits)) - 1; }
LCOSD_INLINE int highest_one(unsigned bits) {
#ifdef __CUDACC_RTC__
  int index;
  asm("bfind.u32 %0, %1;" : "=r"(index) : "r"(bits));
  return index;
#else
  return 31 - __clz(int(bits));
#endif
}
LCOSD_INLINE int bit_length(int value) { return 32 - __clz(value); }
LCOSD_INLINE float float_from_bits(int bits) { return __int_as_float(bits); }
LCOSD_INLINE int bits_of(float value) { return __float_as_int(value); }
#else
LCOSD_INLINE int count_ones(int bits) { return __builtin_popcount(unsigned(bits)); }
LCOSD_INLINE int lowest_one(unsigned bits) { return __builtin_ctz(bits); }
LCOSD_INLINE int lowest_one(unsigned long long bits) { return __builtin_ctzll(bits); }
LCOSD_INLINE int bit_length(int value) { return value ? 32 - __builtin_clz(unsigned(value)) : 0; }
LCOSD_INLINE float float_from_bits(int bits) {
  float value;
  __builtin_memcpy(&value, &bits, 4);
  return value;
}
LCOSD_INLINE int bits_of(float value) {
  int bits;
  __builtin_memcpy(&bits, &value, 4);
  return bits;
}
#endif

// The same value, of which NVRTC may assume nothing.
LCOSD_INLINE int opaque(int value) {
#ifdef __CUDACC_RTC__
  asm volatile("" : "+r"(value));
#endif
  return value;
}

LCOSD_INLINE int lowest_one(int bits) { return lowest_one(unsigned(bits)); }
LCOSD_INLINE int without_lowest_one(int bits) { return int(unsigned(bits) & (unsigned(bits) - 1)); }
LCOSD_INLINE float power_of_two(int exponent) {
  return float_from_bits((exponent + kExponentBias) << kFractionBits);
}

}  // namespace LCOSD_TARGET
