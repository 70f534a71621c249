// The choice of channel: its description and a frame index in, the frame's LLRs in the workspace out.
#pragma once
#include "channels/awgn.hpp"
#include "channels/bsc.hpp"
#include "channels/quantize.hpp"
#include "channels/rayleigh.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void draw_frame(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  plain_noise(ws, channel, frame);
  if (channel.kind == kRayleigh) fade(ws, channel, frame);
  if (channel.kind == kBsc) keep_signs(ws, channel);
  if (channel.most_steps > 0) quantize(ws, channel, frame);
}

}  // namespace LCOSD_TARGET
