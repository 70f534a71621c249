// The binary symmetric channel: the LLRs of AWGN in, their signs with one common size out.
//
// channels/bsc.py gives the parameters.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

constexpr int kBsc = 3;

LCOSD_STAGE void keep_signs(const Workspace& ws, const Channel& channel) {
  const int size = bits_of(channel.parameters[2]);
  LCOSD_ROLLED
  for (int start = 0; start < ws.shape.n; start += kLanes)
    store(ws.llr + start, (load(ws.llr + start) & kSignBit) | size);
  sync();
}

}  // namespace LCOSD_TARGET
