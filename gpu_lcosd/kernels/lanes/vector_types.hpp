// The arithmetic of the CPU targets, from GCC's and Clang's vector types, at LCOSD_WIDTH lanes.
#pragma once
#include "lanes/one_thread.hpp"

namespace LCOSD_TARGET {

constexpr int kLanes = LCOSD_WIDTH;
typedef int RawInts __attribute__((vector_size(4 * kLanes)));
typedef unsigned RawUnsigned __attribute__((vector_size(4 * kLanes)));
typedef float RawFloats __attribute__((vector_size(4 * kLanes)));
// The same registers as half as many lanes of 64 bits.
typedef unsigned long long Longs __attribute__((vector_size(4 * kLanes)));
// Unlike the intrinsics' types this aliases only int, so a store leaves pointers in registers.
typedef int StoredInts __attribute__((vector_size(4 * kLanes), aligned(4)));

struct Ints {
  RawInts raw;
  Ints() = default;
  LCOSD_INLINE Ints(RawInts value) : raw(value) {}
  LCOSD_INLINE Ints(int value) : raw(RawInts{} + value) {}
};

struct Floats {
  RawFloats raw;
  LCOSD_INLINE Floats(RawFloats value) : raw(value) {}
  LCOSD_INLINE Floats(float value) : raw(value - RawFloats{}) {}
};

LCOSD_INLINE Ints operator+(Ints a, Ints b) { return RawInts(RawUnsigned(a.raw) + RawUnsigned(b.raw)); }
LCOSD_INLINE Ints operator-(Ints a, Ints b) { return RawInts(RawUnsigned(a.raw) - RawUnsigned(b.raw)); }
LCOSD_INLINE Ints operator&(Ints a, Ints b) { return a.raw & b.raw; }
LCOSD_INLINE Ints operator|(Ints a, Ints b) { return a.raw | b.raw; }
LCOSD_INLINE Ints operator^(Ints a, Ints b) { return a.raw ^ b.raw; }
LCOSD_INLINE Ints operator>>(Ints a, int bits) { return a.raw >> bits; }
LCOSD_INLINE Ints shift_left(Ints a, int bits) { return RawInts(RawUnsigned(a.raw) << bits); }
LCOSD_INLINE Ints shift_right(Ints a, int bits) { return RawInts(RawUnsigned(a.raw) >> bits); }
LCOSD_INLINE Ints shift_left(Ints a, Ints bits) {
  return RawInts(RawUnsigned(a.raw) << RawUnsigned(bits.raw));
}
LCOSD_INLINE Ints shift_right(Ints a, Ints bits) {
  return RawInts(RawUnsigned(a.raw) >> RawUnsigned(bits.raw));
}

LCOSD_INLINE Floats operator+(Floats a, Floats b) { return a.raw + b.raw; }
LCOSD_INLINE Floats operator-(Floats a, Floats b) { return a.raw - b.raw; }
LCOSD_INLINE Floats operator*(Floats a, Floats b) { return a.raw * b.raw; }
LCOSD_INLINE Floats operator/(Floats a, Floats b) { return a.raw / b.raw; }
LCOSD_INLINE Floats to_floats(Ints a) { return __builtin_convertvector(a.raw, RawFloats); }
LCOSD_INLINE Floats floats_from_bits(Ints a) { return RawFloats(a.raw); }
LCOSD_INLINE Ints bits_of(Floats a) { return RawInts(a.raw); }

LCOSD_INLINE int first_lane(Ints a) { return a.raw[0]; }
LCOSD_INLINE Ints load(const int* from) { return RawInts(*(const StoredInts*)from); }
LCOSD_INLINE void store(int* to, Ints value) { *(StoredInts*)to = value.raw; }
// As a double, since the compiler would take an integer through a scalar register.
LCOSD_INLINE void store_first_long(unsigned long long* to, Longs value) {
  typedef double Doubles __attribute__((vector_size(4 * kLanes)));
  const double first = Doubles(value)[0];
  __builtin_memcpy(to, &first, sizeof first);
}
LCOSD_INLINE void store_first(int* to, Ints value, int) { store(to, value); }
LCOSD_INLINE void store_exactly(int* to, Ints value, int count) {
  __builtin_memcpy(to, &value.raw, 4 * unsigned(least(count, kLanes)));
}

LCOSD_INLINE Ints lane_index() {
  static constexpr int kIndex[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load(kIndex);
}

LCOSD_INLINE void scatter(int* to, Ints index, Ints value) {
  LCOSD_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) to[index.raw[lane]] = value.raw[lane];
}

}  // namespace LCOSD_TARGET
