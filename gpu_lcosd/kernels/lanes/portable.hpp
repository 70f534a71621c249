// Lanes as plain arrays, for any processor. The loops are simple enough for a compiler to turn into
// NEON or SSE2. lanes.hpp describes the operations.
#pragma once
#include <cmath>
#include <cstring>

#include "lanes/one_thread.hpp"

namespace LCOSD_TARGET {

constexpr int kLanes = 4;
constexpr int kTableBits = 4;

template <class T>
struct Lanes {
  T lane[kLanes];
  Lanes() = default;
  LCOSD_INLINE Lanes(T value) {
    for (T& each : lane) each = value;
  }
};
using Ints = Lanes<int>;
using Floats = Lanes<float>;

struct Mask {
  int lane[kLanes];  // 0 or -1
};

#define LCOSD_EACH(Type, expression)                            \
  Type result;                                                  \
  for (int i = 0; i < kLanes; ++i) result.lane[i] = expression; \
  return result

LCOSD_INLINE Ints lane_index() { LCOSD_EACH(Ints, i); }
LCOSD_INLINE int first_lane(Ints a) { return a.lane[0]; }
LCOSD_INLINE Ints operator+(Ints a, Ints b) { LCOSD_EACH(Ints, a.lane[i] + b.lane[i]); }
LCOSD_INLINE Ints operator-(Ints a, Ints b) { LCOSD_EACH(Ints, a.lane[i] - b.lane[i]); }
LCOSD_INLINE Ints operator&(Ints a, Ints b) { LCOSD_EACH(Ints, a.lane[i] & b.lane[i]); }
LCOSD_INLINE Ints operator|(Ints a, Ints b) { LCOSD_EACH(Ints, a.lane[i] | b.lane[i]); }
LCOSD_INLINE Ints operator^(Ints a, Ints b) { LCOSD_EACH(Ints, a.lane[i] ^ b.lane[i]); }
LCOSD_INLINE Ints operator>>(Ints a, int bits) { LCOSD_EACH(Ints, a.lane[i] >> bits); }
LCOSD_INLINE Ints shift_left(Ints a, int bits) { LCOSD_EACH(Ints, shift_left(a.lane[i], bits)); }
LCOSD_INLINE Ints shift_right(Ints a, int bits) { LCOSD_EACH(Ints, shift_right(a.lane[i], bits)); }
LCOSD_INLINE Ints least(Ints a, Ints b) { LCOSD_EACH(Ints, least(a.lane[i], b.lane[i])); }
LCOSD_INLINE Ints most(Ints a, Ints b) { LCOSD_EACH(Ints, most(a.lane[i], b.lane[i])); }

LCOSD_INLINE Mask operator&(Mask a, Mask b) { LCOSD_EACH(Mask, a.lane[i] & b.lane[i]); }
LCOSD_INLINE Mask operator|(Mask a, Mask b) { LCOSD_EACH(Mask, a.lane[i] | b.lane[i]); }
LCOSD_INLINE Mask operator!(Mask a) { LCOSD_EACH(Mask, ~a.lane[i]); }
LCOSD_INLINE Mask operator<(Ints a, Ints b) { LCOSD_EACH(Mask, -int(a.lane[i] < b.lane[i])); }
LCOSD_INLINE Mask operator==(Ints a, Ints b) { LCOSD_EACH(Mask, -int(a.lane[i] == b.lane[i])); }
LCOSD_INLINE Mask mask_of(int bits) { LCOSD_EACH(Mask, -int((bits & 1 << i) != 0)); }
LCOSD_INLINE Ints only(Mask mask, Ints a) { LCOSD_EACH(Ints, mask.lane[i] & a.lane[i]); }
LCOSD_INLINE Ints select(Mask mask, Ints yes, Ints no) { return no ^ only(mask, yes ^ no); }
LCOSD_INLINE int ballot(Mask mask) {
  int bits = 0;
  for (int i = 0; i < kLanes; ++i) bits |= mask.lane[i] & 1 << i;
  return bits;
}

LCOSD_INLINE void multiply_wide(Ints a, unsigned factor, Ints& high, Ints& low) {
  for (int i = 0; i < kLanes; ++i) {
    const unsigned long long product = static_cast<unsigned long long>(unsigned(a.lane[i])) * factor;
    high.lane[i] = int(product >> 32);
    low.lane[i] = int(product);
  }
}

LCOSD_INLINE Floats operator+(Floats a, Floats b) { LCOSD_EACH(Floats, a.lane[i] + b.lane[i]); }
LCOSD_INLINE Floats operator-(Floats a, Floats b) { LCOSD_EACH(Floats, a.lane[i] - b.lane[i]); }
LCOSD_INLINE Floats operator*(Floats a, Floats b) { LCOSD_EACH(Floats, a.lane[i] * b.lane[i]); }
LCOSD_INLINE Floats operator/(Floats a, Floats b) { LCOSD_EACH(Floats, a.lane[i] / b.lane[i]); }
LCOSD_INLINE Floats square_root(Floats a) { LCOSD_EACH(Floats, std::sqrt(a.lane[i])); }
LCOSD_INLINE Floats to_floats(Ints a) { LCOSD_EACH(Floats, float(a.lane[i])); }
LCOSD_INLINE Floats floats_from_bits(Ints a) { LCOSD_EACH(Floats, float_from_bits(a.lane[i])); }
LCOSD_INLINE Ints bits_of(Floats a) { LCOSD_EACH(Ints, bits_of(a.lane[i])); }
LCOSD_INLINE Ints round_to_ints(Floats a) { LCOSD_EACH(Ints, int(std::lrint(a.lane[i]))); }

template <int Stride>
LCOSD_INLINE Ints shuffle_xor(Ints a) {
  LCOSD_EACH(Ints, a.lane[i ^ Stride]);
}
template <int Bit>
LCOSD_INLINE Ints by_lane_bit(Ints set, Ints clear) {
  LCOSD_EACH(Ints, i & Bit ? set.lane[i] : clear.lane[i]);
}

LCOSD_INLINE Ints load(const int* from) { LCOSD_EACH(Ints, from[i]); }
LCOSD_INLINE Ints load(const int* from, Mask live) { return only(live, load(from)); }
LCOSD_INLINE Ints load_first(const int* from, int count) {
  Ints result(0);
  if (count >= kLanes) std::memcpy(result.lane, from, sizeof result.lane);
  else if (count > 0) std::memcpy(result.lane, from, 4 * unsigned(count));
  return result;
}
LCOSD_INLINE void store(int* to, Ints value) {
  for (int i = 0; i < kLanes; ++i) to[i] = value.lane[i];
}
LCOSD_INLINE void store_first(int* to, Ints value, int) { store(to, value); }
LCOSD_INLINE Ints gather(const int* from, Ints index) { LCOSD_EACH(Ints, from[index.lane[i]]); }
LCOSD_INLINE Ints gather_bytes(const int* from, Ints index) {
  LCOSD_EACH(Ints, from[index.lane[i] >> 2] >> 8 * (index.lane[i] & 3) & 255);
}
LCOSD_INLINE Ints lookup(const int* table, Ints index) { return gather(table, index & 15); }
LCOSD_INLINE void scatter(int* to, Ints index, Ints value) {
  for (int i = 0; i < kLanes; ++i) to[index.lane[i]] = value.lane[i];
}

struct Packer {
  int count = 0;
  int place[kLanes];
  LCOSD_INLINE explicit Packer(Mask chosen) {
    for (int i = 0; i < kLanes; ++i) {
      place[i] = count;
      count -= chosen.lane[i];
    }
  }
  // A lane that is not chosen is overwritten by the next one that is.
  LCOSD_INLINE void store(int* to, Ints value) const {
    for (int i = 0; i < kLanes; ++i) to[place[i]] = value.lane[i];
  }
  LCOSD_INLINE void store_indices(int* to, int start) const { store(to, lane_index() + start); }
};

template <class Combine>
LCOSD_INLINE Ints each_byte(Ints a, Ints b, Combine combine) {
  unsigned char left[4 * kLanes], right[4 * kLanes];
  std::memcpy(left, a.lane, sizeof left);
  std::memcpy(right, b.lane, sizeof right);
  for (int i = 0; i < 4 * kLanes; ++i) left[i] = combine(left[i], right[i]);
  std::memcpy(a.lane, left, sizeof left);
  return a;
}
LCOSD_INLINE Ints least_bytes(Ints a, Ints b) {
  return each_byte(a, b, [](unsigned char x, unsigned char y) { return x < y ? x : y; });
}
LCOSD_INLINE Ints add_bytes(Ints a, Ints b) {
  return each_byte(least_bytes(a, b ^ -1), b,
                   [](unsigned char x, unsigned char y) { return static_cast<unsigned char>(x + y); });
}
LCOSD_INLINE Ints load_xor_bytes(const int* row, int start, int flip) {
  Ints words = gather(row + (start ^ (flip >> 2 & -kLanes)), lane_index() ^ (flip >> 2 & (kLanes - 1)));
  const int halves = 8 * (flip & 2), bytes = 8 * (flip & 1);
  words = shift_left(words, halves) | shift_right(words, halves);
  return shift_left(words & 0x00ff00ff, bytes) | shift_right(words & ~0x00ff00ff, bytes);
}

#undef LCOSD_EACH

}  // namespace LCOSD_TARGET
