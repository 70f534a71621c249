// Four lanes with no intrinsics, for any processor. The compiler turns its vector types into NEON or
// SSE2, or into scalars where there is neither. lanes.hpp describes the operations.
#pragma once

#define LCOSD_WIDTH 4
#include "lanes/vector_masks.hpp"

namespace LCOSD_TARGET {

constexpr int kTableBits = 4;
typedef unsigned char RawBytes __attribute__((vector_size(16)));

template <class Lane>
LCOSD_INLINE Ints each_lane(Lane lane) {
  return RawInts{lane(0), lane(1), lane(2), lane(3)};
}

LCOSD_INLINE Ints select(Mask mask, Ints yes, Ints no) { return no ^ only(mask, yes ^ no); }
LCOSD_INLINE Ints least(Ints a, Ints b) { return a.raw < b.raw ? a.raw : b.raw; }
LCOSD_INLINE Ints most(Ints a, Ints b) { return a.raw < b.raw ? b.raw : a.raw; }

template <int Stride>
LCOSD_INLINE Ints shuffle_xor(Ints a) {
  return each_lane([&](int i) { return a.raw[i ^ Stride]; });
}
template <int Bit>
LCOSD_INLINE Ints by_lane_bit(Ints set, Ints clear) {
  return select((lane_index() & Bit) == Bit, set, clear);
}

LCOSD_INLINE void interleave(Ints a, Ints b, Ints& first, Ints& second) {
  first = RawInts{a.raw[0], b.raw[0], a.raw[1], b.raw[1]};
  second = RawInts{a.raw[2], b.raw[2], a.raw[3], b.raw[3]};
}

struct BitTest {
  Ints bit;
  LCOSD_INLINE Mask hits(Ints words) const { return (words & bit) == bit; }
  LCOSD_INLINE Ints operand(Ints value) const { return value; }
  LCOSD_INLINE static Ints add(Ints to, Mask hits, Ints operand) { return to ^ only(hits, operand); }
};

template <int Lane>
LCOSD_INLINE Longs copy_lane(Longs a) {
  return Longs{} + a[Lane];
}
// SSE2 cannot compare 64 bits.
LCOSD_INLINE Longs add_where_bit(Longs to, Longs bit, Longs operand) {
  const Ints clear = RawInts(to & bit) == 0;
  return to ^ (operand & ~Longs((clear & shuffle_xor<1>(clear)).raw));
}

LCOSD_INLINE int ballot(Mask mask) {
  const Ints bits = only(mask, lane_bit()), pairs = bits | shuffle_xor<2>(bits);
  return first_lane(pairs | shuffle_xor<1>(pairs));
}

LCOSD_INLINE void multiply_wide(Ints a, unsigned factor, Ints& high, Ints& low) {
  const auto product = [&](int i) { return static_cast<unsigned long long>(unsigned(a.raw[i])) * factor; };
  high = each_lane([&](int i) { return int(product(i) >> 32); });
  low = each_lane([&](int i) { return int(product(i)); });
}
LCOSD_INLINE Floats square_root(Floats a) {
  for (int i = 0; i < kLanes; ++i) a.raw[i] = __builtin_sqrtf(a.raw[i]);
  return a;
}
// For a >= 0. Adding 2^23 rounds to even, and a float from there on is whole already.
LCOSD_INLINE Ints round_to_ints(Floats a) {
  constexpr float kWhole = 1 << kFractionBits;
  const Ints rounded = select(bits_of(a) < bits_of(kWhole), bits_of((a + kWhole) - kWhole), bits_of(a));
  return __builtin_convertvector(floats_from_bits(rounded).raw, RawInts);
}

LCOSD_INLINE Ints load_first(const int* from, int count) {
  RawInts lanes = {};
  if (count >= kLanes) __builtin_memcpy(&lanes, from, sizeof lanes);
  else if (count > 0) __builtin_memcpy(&lanes, from, 4 * unsigned(count));
  return lanes;
}
LCOSD_INLINE Ints gather(const int* from, Ints index) {
  return each_lane([&](int i) { return from[index.raw[i]]; });
}
LCOSD_INLINE Ints gather_bytes(const int* from, Ints index) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  index = index ^ 3;
#endif
  return each_lane([&](int i) { return int(reinterpret_cast<const unsigned char*>(from)[index.raw[i]]); });
}
LCOSD_INLINE Ints load_xor(const int* row, int start, int flip) {
  const int* const from = row + (start ^ (flip & ~3));
  return each_lane([&](int i) { return from[(i ^ flip) & 3]; });
}
LCOSD_INLINE Ints lookup(const int* table, Ints index) { return gather(table, index & 15); }

struct Packer {
  int count = 0;
  int place[kLanes];
  LCOSD_INLINE explicit Packer(Mask chosen) {
    for (int i = 0; i < kLanes; ++i) {
      place[i] = count;
      count -= chosen.raw[i];
    }
  }
  // A lane that is not chosen is overwritten by the next one that is.
  LCOSD_INLINE void store(int* to, Ints value) const {
    for (int i = 0; i < kLanes; ++i) to[place[i]] = value.raw[i];
  }
  LCOSD_INLINE void store_indices(int* to, int start) const { store(to, lane_index() + start); }
};

LCOSD_INLINE Ints ones_in(Ints a) {
  const Ints twos = a - (a >> 1 & 0x55555555), fours = (twos & 0x33333333) + (twos >> 2 & 0x33333333);
  const Ints bytes = (fours + (fours >> 4)) & 0x0f0f0f0f, halves = bytes + (bytes >> 8);
  return (halves + (halves >> 16)) & 63;
}

LCOSD_INLINE Ints least_bytes(Ints a, Ints b) {
  const RawBytes x = RawBytes(a.raw), y = RawBytes(b.raw);
  return RawInts(x < y ? x : y);
}
// After the least, no byte carries into the next.
LCOSD_INLINE Ints add_bytes(Ints a, Ints b) { return least_bytes(a, b ^ -1) + b; }
LCOSD_INLINE Ints load_xor_bytes(const int* row, int start, int flip) {
  Ints words = load_xor(row, start, flip >> 2);
  const int halves = 8 * (flip & 2), bytes = 8 * (flip & 1);
  words = shift_left(words, halves) | shift_right(words, halves);
  return shift_left(words & 0x00ff00ff, bytes) | shift_right(words & ~0x00ff00ff, bytes);
}

}  // namespace LCOSD_TARGET
