// The choice of channel: its description and a frame index in, the frame's LLRs in the workspace out.
#pragma once
#include "channels/awgn.hpp"
#include "channels/bsc.hpp"
#include "channels/quantize.hpp"
#include "channels/rayleigh.hpp"

namespace LCOSD_TARGET {

// Returns the frame's tilt sum, which is 0 for a channel with no tilt.
LCOSD_INLINE long long draw_frame(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  if (channel.kind == kTiltedAwgn) return tilted_noise(ws, channel, frame);
  plain_noise(ws, channel, frame);
  if (channel.kind == kRayleigh) fade(ws, channel, frame);
  if (channel.kind == kBsc) keep_signs(ws, channel);
  if (channel.most_steps > 0) quantize(ws, channel, frame);
  return 0;
}

}  // namespace LCOSD_TARGET
