// A frame for a decoder outside the kernels: a frame index in, a random codeword and its LLRs out.
//
// The LLRs are those of `run_frame`, with their signs turned on the codeword's ones. The codeword is the
// one that the quantiser gives its zeros the signs of, so our decoders make the same errors on both.
#pragma once
#include "frame/frame.hpp"

namespace LCOSD_TARGET {

// Writes row `row` of `out`.
LCOSD_INLINE void transmit_frame(const Workspace& ws, const Channel& channel, unsigned long long frame,
                                 const Transmitted& out, long long row) {
  const int n = ws.shape.n, k = ws.shape.k;
  draw_frame(ws, channel, frame);
  const LaneWord sent = random_codeword(ws, channel, frame);
  for (int b = 0; 32 * b < n; ++b) {
    int word = 0;
    LCOSD_UNROLL
    for (int i = 0; i < 32 / kLanes; ++i) {
      int* const at = ws.llr + 32 * b + i * kLanes;
      const Ints llr = load(at), sign = shift_left(sent.bits[i] >> b, 31);
      store(at, only(!(magnitude(llr) == kErased), llr ^ sign));
      word |= shift_left(ballot(sign < 0), i * kLanes);
    }
    put(ws.word + b, word);
  }
  __builtin_memcpy(out.llr + row * n, ws.llr, 4 * unsigned(n));
  write_codeword(ws, out.codewords + row * n);
  for (int first = 0; first < k; first += 32)
    store_bits(out.messages + row * k + first, message_bits(ws, first), least(32, k - first));
}

}  // namespace LCOSD_TARGET
