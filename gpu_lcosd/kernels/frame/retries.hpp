// Retries: a doubtful frame is decoded again with its reliabilities shaken, which gives it another basis.
// cpu_reference/retries.py has the same rule and the same noise.
#pragma once
#include "frame/decode.hpp"
#include "soft/posterior.hpp"

namespace LCOSD_TARGET {

constexpr float kLogLeastDoubt = -4.60517019f;  // ln 0.01

// Clears most frames by the mass that a random code would have, which needs no trellis.
LCOSD_INLINE bool may_be_doubtful(const Workspace& ws, const Outcome& first) {
  if (first.proven) return false;
  const Floats others = mass_under_random_checks(ws);
  return shared_value(others + Nats(first.scale).of_weight(first.weight)) > kLogLeastDoubt;
}

// `doubt` is the first list's unlisted mass, over that of the best decision so far.
LCOSD_INLINE bool is_worth_retrying(Floats doubt, int attempt) {
  return shared_value(doubt - logarithm(to_floats(Ints(attempt)))) > kLogLeastDoubt;
}

LCOSD_INLINE Ints scramble(Ints value, unsigned factor) {
  Ints high, low;
  multiply_wide(value, factor, high, low);
  return high ^ low;
}

// About 1 nat of noise: the sum of a hash's four bytes is nearly Gaussian. It is never 0.
LCOSD_INLINE Floats jitter(int attempt, Ints position) {
  const Ints hash =
      scramble(scramble(scramble(position | attempt << kIndexBits, 0xD2511F53u), 0xCD9E8D57u), 0x9E3779B9u);
  const Ints pairs = (hash & 0x00ff00ff) + (hash >> 8 & 0x00ff00ff), sum = (pairs & 0xffff) + (pairs >> 16);
  return to_floats(sum + sum - 1021) * (7.f / 2048);
}

LCOSD_STAGE void shake_llrs(const Workspace& ws, const SoftSpace& soft, int attempt) {
  LCOSD_ROLLED
  for (int start = 0; start < ws.shape.n; start += kLanes) {
    const Ints llr = load(soft.saved_llr + start);
    const Floats shaken = floats_from_bits(magnitude(llr)) + jitter(attempt, lane_index() + start);
    // No sign may change. A common floor would make ties.
    const Floats size = choose(bits_of(shaken) < 0, shaken * (-1.f / 16), shaken);
    store(ws.llr + start, bits_of(size) | only(is_negative(llr), Ints(kSignBit)));
  }
  sync();
}

}  // namespace LCOSD_TARGET
