// BPSK over AWGN with all-zero sent: a key and a frame index in, the frame's LLRs out.
//
// A position's value depends on the key, the frame and the position alone, whatever the number of
// lanes. channels/awgn.py gives the parameters.
#pragma once
#include "base/workspace.hpp"
#include "channels/random.hpp"

namespace LCOSD_TARGET {

// An LLR is mean + deviation * normal, with those two as the channel's first parameters.
// Counter 32 b + j makes positions 128 b + j + {0, 32, 64, 96}.
LCOSD_STAGE void plain_noise(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  constexpr int kVectors = 32 / kLanes;
  const Floats mean = channel.parameters[0], deviation = channel.parameters[1];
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

}  // namespace LCOSD_TARGET
