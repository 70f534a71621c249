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

typedef int Quad __attribute__((vector_size(16)));
LCOSD_INLINE Quad read_quad(const int* from) {
  Quad quad;
  __builtin_memcpy(&quad, from, sizeof quad);
  return quad;
}
LCOSD_INLINE void write_halves(int* low, int* high, Quad quad) {
  __builtin_memcpy(low, &quad, 8);
  __builtin_memcpy(high, reinterpret_cast<char*>(&quad) + 8, 8);
}

// Scalars do a batch, two lanes to a load. By then its vectors are in the cache, so no load waits for one.
typedef unsigned long long __attribute__((may_alias)) LanePair;
constexpr int kFirstOfPair = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 0 : 32;
LCOSD_INLINE unsigned lane_of(LanePair pair, int lane) {
  return unsigned(pair >> (kFirstOfPair ^ 32 * lane));
}
LCOSD_INLINE LanePair pair_at(const Ints* batch, int lane) {
  LanePair pair = reinterpret_cast<const LanePair*>(batch)[lane / 2];
  asm("" : "+r"(pair));  // or the compiler would take vectors apart with shuffles
  return pair;
}

template <int Vectors>
LCOSD_INLINE void scatter_least(int* to, Ints (&index)[Vectors], Ints (&value)[Vectors]) {
  asm("" : "+m"(index), "+m"(value));
  LCOSD_UNROLL
  for (int lane = Vectors * kLanes - 2; lane >= 0; lane -= 2) {
    const LanePair places = pair_at(index, lane), values = pair_at(value, lane);
    to[lane_of(places, 1)] = int(lane_of(values, 1));
    to[lane_of(places, 0)] = int(lane_of(values, 0));
  }
}

template <int Vectors>
LCOSD_INLINE void gather_in_place(const int* from, Ints (&index)[Vectors]) {
  asm("" : "+m"(index));
  LCOSD_UNROLL
  for (int lane = 0; lane < Vectors * kLanes; lane += 2) {
    const LanePair places = pair_at(index, lane);
    LanePair values = LanePair(unsigned(from[lane_of(places, 0)])) << kFirstOfPair |
                      LanePair(unsigned(from[lane_of(places, 1)])) << (32 - kFirstOfPair);
    asm("" : "+r"(values));
    reinterpret_cast<LanePair*>(index)[lane / 2] = values;
  }
  asm("" : "+m"(index));
}

}  // namespace LCOSD_TARGET
