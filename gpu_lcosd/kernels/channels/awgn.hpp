// BPSK over AWGN with all-zero sent: a key and a frame index in, the frame's LLRs out.
//
// A position's value depends on the key, the frame and the position alone, whatever the number of
// lanes. channels/awgn.py gives the parameters.
#pragma once
#include "base/workspace.hpp"
#include "channels/random.hpp"

namespace LCOSD_TARGET {

// Its Channel::kind. Plain AWGN has 0.
constexpr int kTiltedAwgn = 1;

// An LLR is mean + deviation * normal.
struct Awgn {
  float mean, deviation;
  float rho;            // of the tilt
  float shifted_share;  // 2^24 times the weight of the shifted Gaussian in the tilt's envelope
};

LCOSD_INLINE Awgn awgn_of(const Channel& channel) {
  return {channel.parameters[0], channel.parameters[1], channel.parameters[2], channel.parameters[3]};
}

// Counter 32 b + j makes positions 128 b + j + {0, 32, 64, 96}.
LCOSD_STAGE void plain_noise(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  constexpr int kVectors = 32 / kLanes;
  const Awgn awgn = awgn_of(channel);
  const Floats mean = awgn.mean, deviation = awgn.deviation;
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
  constexpr float kUniformRange = 1 << 24;
  constexpr float kLargestExcess = 8192.f;  // keeps the fixed point within an int
  const Awgn awgn = awgn_of(channel);
  const Floats rho = awgn.rho, inverse = Floats(1.f) / (rho + 1.f);
  const Floats shifted_mean = Floats(awgn.mean) * (1.f - rho) * inverse;
  Ints whole = 0, fraction = 0;
  for (int start = 0; start < ws.shape.n; start += kLanes) {
    Ints llr = 0, tilt = 0;
    Mask waiting = lanes_before(start, ws.shape.n);
    for (int attempt = 1; any(waiting); ++attempt) {
      Random random[1] = {counter(lane_index() + start, attempt, frame)};
      philox(channel, random);
      const Mask shifted = shift_right(random[0].c, 8) < int(awgn.shifted_share);
      const Floats mean = floats_from_bits(select(shifted, bits_of(shifted_mean), Ints(bits_of(awgn.mean))));
      const Floats draw = mean + awgn.deviation * box_muller(gaussian_radius(random[0].a), random[0].b).first;
      // The odds of acceptance are the same for x and 1 / x.
      const Ints exponent = bits_of(draw * inverse);
      const Floats size = bounded_size(exponent);
      const Floats softplus = logarithm(1.f + exp_negative(size));
      const Floats odds = exp_negative(rho * softplus) * (1.f + exp_negative(rho * size));
      const Floats uniform = to_floats(shift_right(random[0].d, 8)) * odds;
      const Mask accepted = waiting & (bits_of(uniform) < bits_of(kUniformRange));
      const Floats excess = floats_from_bits(
          least(only(is_negative(exponent), magnitude(exponent)), Ints(bits_of(kLargestExcess))));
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

}  // namespace LCOSD_TARGET
