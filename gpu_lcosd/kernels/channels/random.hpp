// The channels' random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw), and Box-Muller.
//
// Any change to the values made here needs a new NOISE_VERSION in channels/channel.py.
#pragma once
#include "base/elementary.hpp"

namespace LCOSD_TARGET {

struct Random {
  Ints a, b, c, d;
};

// Several generators advance together, because one round waits on the last one's product.
template <int Count>
LCOSD_INLINE void philox(const Channel& channel, Random (&states)[Count]) {
  unsigned key_low = channel.key_low, key_high = channel.key_high;
  LCOSD_UNROLL
  for (int round = 0; round < 10; ++round) {
    LCOSD_UNROLL
    for (int i = 0; i < Count; ++i) {
      Random& x = states[i];
      Ints high_a, low_a, high_c, low_c;
      multiply_wide(x.a, 0xD2511F53u, high_a, low_a);
      multiply_wide(x.c, 0xCD9E8D57u, high_c, low_c);
      x = {high_c ^ (x.b ^ int(key_low)), low_c, high_a ^ (x.d ^ int(key_high)), low_a};
    }
    key_low += 0x9E3779B9u;
    key_high += 0xBB67AE85u;
  }
}

// The noise counts its attempts from 0. Anything else that is random has one of these in their place.
constexpr int kFadeStream = -1, kCodewordStream = -2;

LCOSD_INLINE Random counter(Ints index, int attempt, unsigned long long frame) {
  return {index, Ints(attempt), Ints(int(frame)), Ints(int(frame >> 32))};
}

struct NormalPair {
  Floats first, second;
};

LCOSD_INLINE Floats gaussian_radius(Ints bits) {
  const Floats uniform = to_floats(bits & ~kSignBit) + 0.5f;  // times 2^31: reaches 6.66 sigma
  return square_root(logarithm(uniform, -31) * -2.f);
}

// The angle covers the quarter circle around 0; a swap and a sign give the other three.
LCOSD_INLINE NormalPair box_muller(Floats radius, Ints bits) {
  const Floats angle = to_floats((bits >> 8) | 1) * (0.785398163f / (1 << 23));
  const Ints along = bits_of(radius * cosine(angle)) ^ shift_left(bits, 31);
  const Ints across = bits_of(radius * sine(angle));
  const Mask swapped = (bits & 2) == 2;
  return {floats_from_bits(select(swapped, across, along)), floats_from_bits(select(swapped, along, across))};
}

}  // namespace LCOSD_TARGET
