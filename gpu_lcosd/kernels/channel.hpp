// The channel: a key and a frame index in, the frame's LLRs out.
//
// The noise is Philox4x32-10 (Salmon, Moraes, Dror and Shaw) under Box-Muller. A position's value
// depends on the key, the frame and the position alone, whatever the number of lanes. Any change to
// the values made here needs a new NOISE_VERSION in channel.py.
#pragma once
#include "elementary.hpp"
#include "workspace.hpp"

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
    key_low += 0x9E3779B9u, key_high += 0xBB67AE85u;
  }
}

LCOSD_INLINE Random counter(Ints index, int attempt, unsigned long long frame) {
  return {index, Ints(attempt), Ints(int(frame)), Ints(int(frame >> 32))};
}

struct NormalPair {
  Floats first, second;
};

LCOSD_INLINE Floats gaussian_radius(Ints bits) {
  const Floats uniform = to_floats(bits & 0x7fffffff) + 0.5f;  // times 2^31: reaches 6.66 sigma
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

// Counter 32 b + j makes positions 128 b + j + {0, 32, 64, 96}.
LCOSD_STAGE void plain_noise(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  constexpr int kVectors = 32 / kLanes;
  const Floats mean = channel.mean, deviation = channel.deviation;
  const int n = ws.shape.n;
  int* const llr = ws.llr;
  for (int block = 0; block < n; block += 128) {
    Random random[kVectors];
    LCOSD_UNROLL
    for (int i = 0; i < kVectors; ++i) random[i] = counter(lane_index() + (block / 4 + i * kLanes), 0, frame);
    philox(channel, random);
    // The radii have a pass of their own: their long chains then overlap.
    LCOSD_UNROLL
    for (int i = 0; i < kVectors; ++i) {
      random[i].a = bits_of(gaussian_radius(random[i].a));
      random[i].c = bits_of(gaussian_radius(random[i].c));
    }
    const auto emit = [&](int start, Ints radius, Ints bits) {
      if (start >= n) return;
      const NormalPair pair = box_muller(floats_from_bits(radius), bits);
      store(llr + start, bits_of(mean + deviation * pair.first));
      store(llr + start + 32, bits_of(mean + deviation * pair.second));
    };
    LCOSD_UNROLL
    for (int i = 0; i < kVectors; ++i) {
      emit(block + i * kLanes, random[i].a, random[i].b);
      emit(block + i * kLanes + 64, random[i].c, random[i].d);
    }
  }
  sync();
}

constexpr int kTiltFractionBits = 16;

// Draws each LLR r from p(r) (1 + x)^rho, with x = exp(-r / (1 + rho)), and returns the sum of
// ln(1 + x) in fixed point. For rho <= 1 the envelope p(r) (1 + x^rho) is a mixture of two
// Gaussians, and rejection from it accepts at least half of the time.
LCOSD_STAGE long long tilted_noise(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  const Floats rho = channel.rho, inverse = Floats(1.f) / (rho + 1.f);
  const Floats shifted_mean = Floats(channel.mean) * (1.f - rho) * inverse;
  Ints whole = 0, fraction = 0;
  for (int start = 0; start < ws.shape.n; start += kLanes) {
    Ints llr = 0, tilt = 0;
    Mask waiting = lanes_before(start, ws.shape.n);
    for (int attempt = 1; any(waiting); ++attempt) {
      Random random[1] = {counter(lane_index() + start, attempt, frame)};
      philox(channel, random);
      const Mask shifted = shift_right(random[0].c, 8) < channel.shifted_share;
      const Floats mean =
          floats_from_bits(select(shifted, bits_of(shifted_mean), Ints(bits_of(channel.mean))));
      const Floats draw =
          mean + channel.deviation * box_muller(gaussian_radius(random[0].a), random[0].b).first;
      // The odds of acceptance are the same for x and 1 / x.
      const Ints exponent = bits_of(draw * inverse);
      const Floats size = bounded_size(exponent);
      const Floats softplus = logarithm(1.f + exp_negative(size));
      const Floats odds = exp_negative(rho * softplus) * (1.f + exp_negative(rho * size));
      const Floats uniform = to_floats(shift_right(random[0].d, 8)) * odds;
      const Mask accepted = waiting & (bits_of(uniform) < 0x4b800000);  // below 2^24
      const Floats excess =
          floats_from_bits(least(only(is_negative(exponent), magnitude(exponent)), Ints(0x46000000)));
      llr = select(accepted, bits_of(draw), llr);
      tilt = select(accepted, round_to_ints((softplus + excess) * float(1 << kTiltFractionBits)), tilt);
      waiting = waiting & !accepted;
    }
    store(ws.llr + start, llr);
    whole = whole + (tilt >> kTiltFractionBits);
    fraction = fraction + (tilt & ((1 << kTiltFractionBits) - 1));
  }
  sync();
  return ((long long)reduce_sum(whole) << kTiltFractionBits) + reduce_sum(fraction);
}

LCOSD_INLINE long long draw_frame(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  if (bits_of(channel.rho) != 0) return tilted_noise(ws, channel, frame);
  plain_noise(ws, channel, frame);
  return 0;
}

}  // namespace LCOSD_TARGET
