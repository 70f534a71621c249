// The choice of channel: its description and a frame index in, the frame's LLRs in the workspace out.
#pragma once
#include "channels/awgn.hpp"

namespace LCOSD_TARGET {

// Returns the frame's tilt sum, which is 0 for a channel with no tilt.
LCOSD_INLINE long long draw_frame(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  if (channel.kind == kTiltedAwgn) return tilted_noise(ws, channel, frame);
  plain_noise(ws, channel, frame);
  return 0;
}

}  // namespace LCOSD_TARGET
