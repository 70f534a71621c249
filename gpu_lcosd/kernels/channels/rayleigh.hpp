// Rayleigh fading, fresh for each bit and known to the receiver: scaled noise in, the frame's LLRs out.
//
// With the fade h, y = h + noise, and the LLR 2 h y / sigma^2 is h (h * mean + deviation * normal).
// channels/rayleigh.py gives the parameters.
#pragma once
#include "base/workspace.hpp"
#include "channels/random.hpp"

namespace LCOSD_TARGET {

constexpr int kRayleigh = 2;

// h^2 = -ln(1 - u), which has the mean 1. Errors come from deep fades, where a float near 1 is too coarse, so
// those use the series in u.
LCOSD_INLINE Floats fade_power(Ints bits) {
  constexpr int kDeep = 1 << 26;  // u < 1/32
  const Ints below = bits & ~kSignBit, above = below ^ ~kSignBit;
  const Floats u = (to_floats(below) + 0.5f) * power_of_two(-31);
  const Floats series = u * (1.f + u * (1 / 2.f + u * (1 / 3.f + u * (1 / 4.f + u * (1 / 5.f)))));
  const Floats direct = logarithm(to_floats(above) + 0.5f, -31) * -1.f;
  return floats_from_bits(select(below < kDeep, bits_of(series), bits_of(direct)));
}

// `llr` holds deviation * normal. Counters make positions as they do for the noise.
LCOSD_STAGE void fade(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  const Floats mean = channel.parameters[2];
  const int n = ws.shape.n;
  const auto apply = [&](int start, Ints bits) {
    if (start >= n) return;
    const Floats h = square_root(fade_power(bits));
    store(ws.llr + start, bits_of(h * (h * mean + floats_from_bits(load(ws.llr + start)))));
  };
  LCOSD_ROLLED
  for (int block = 0; block < n; block += 128) {
    for (int lane = 0; lane < 32; lane += kLanes) {
      Random random[1] = {counter(lane_index() + (block / 4 + lane), kFadeStream, frame)};
      philox(channel, random);
      apply(block + lane, random[0].a);
      apply(block + lane + 32, random[0].b);
      apply(block + lane + 64, random[0].c);
      apply(block + lane + 96, random[0].d);
    }
  }
  sync();
}

}  // namespace LCOSD_TARGET
