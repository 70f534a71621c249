// A receiver's quantiser: any channel's LLRs in, multiples of a step out.
//
// A decoder takes an LLR of 0 for bit 0, which would always be right with all-zero sent. So each frame
// stands for one that sent a random codeword, with the signs on that word's ones turned back. A 0 there
// becomes -kErased, and any other 0 becomes +kErased. Those sort and weigh as 0 does, so the decoder makes
// exactly the errors that it would make on the true frame.
#pragma once
#include "base/workspace.hpp"
#include "channels/random.hpp"

namespace LCOSD_TARGET {

// The bits of 2^-126, which has the weight 0 on every scale. ERASED in channels/quantizer.py.
constexpr int kErased = 1 << kFractionBits;

// Position 32 b + j is bit b of lane j.
struct LaneWord {
  Ints bits[32 / kLanes];
};

// Random bits, of which those on the unit columns of H are then set to meet the checks.
LCOSD_INLINE LaneWord random_codeword(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  constexpr int kVectors = 32 / kLanes;
  const Shape& s = ws.shape;
  LaneWord word;
  LCOSD_UNROLL
  for (int i = 0; i < kVectors; ++i) {
    Random random[1] = {counter(lane_index() + i * kLanes, kCodewordStream, frame)};
    philox(channel, random);
    word.bits[i] = random[0].a;
  }
  LCOSD_ROLLED
  for (int w = 0; 32 * w < s.rows; ++w) {
    const int* const columns = ws.code.checks + w * s.n_pad;
    Ints sum = 0;
    LCOSD_ROLLED
    for (int b = 0; 32 * b < s.n; ++b) {
      LCOSD_UNROLL
      for (int i = 0; i < kVectors; ++i)
        sum = sum ^ only((word.bits[i] >> b & 1) == 1, load(columns + 32 * b + i * kLanes));
    }
    const int failed = reduce_xor(sum);
    LCOSD_ROLLED
    for (int b = 0; 32 * b < s.n; ++b) {
      LCOSD_UNROLL
      for (int i = 0; i < kVectors; ++i) {
        const int start = 32 * b + i * kLanes;
        const Mask mends = (load(ws.code.home + start) < s.rows) & !((load(columns + start) & failed) == 0);
        word.bits[i] = word.bits[i] ^ only(mends, Ints(shift_left(1, b)));
      }
    }
  }
  return word;
}

LCOSD_STAGE void quantize(const Workspace& ws, const Channel& channel, unsigned long long frame) {
  const LaneWord sent = random_codeword(ws, channel, frame);
  const Floats step = channel.step;
  const Ints most_steps = bits_of(channel.most_steps);
  LCOSD_ROLLED
  for (int b = 0; 32 * b < ws.shape.n; ++b) {
    LCOSD_UNROLL
    for (int i = 0; i < 32 / kLanes; ++i) {
      int* const at = ws.llr + 32 * b + i * kLanes;
      const Ints llr = load(at), unclipped = bits_of(floats_from_bits(magnitude(llr)) / step);
      const Ints steps = round_to_ints(floats_from_bits(least(unclipped, most_steps)));
      const Ints erased = shift_left(sent.bits[i] >> b, 31) | kErased;
      store(at, select(steps == 0, erased, (llr & kSignBit) | bits_of(to_floats(steps) * step)));
    }
  }
  sync();
}

}  // namespace LCOSD_TARGET
