// Guesses at the next radius. They decide how long a search takes, never what it returns.
//
// The number of candidates within radius R grows about as R^power. The power starts at a value
// typical of delta, and is then read off the last list: its mean is R * power / (power + 1).
#pragma once
#include "select.hpp"
#include "stopping.hpp"

namespace LCOSD_TARGET {

// Both are good to about 1%.
LCOSD_INLINE float rough_log2(float x) {
  const float fraction = float(bits_of(x) & 0x7fffff) * (1.f / (1 << 23));
  return float((bits_of(x) >> 23) - 127) + fraction * (1.3466f - 0.3466f * fraction);
}
LCOSD_INLINE float rough_exp2(float x) {
  const int fixed = int((x < -40.f ? -40.f : x > 40.f ? 40.f : x) * 65536.f);
  const float fraction = float(fixed & 65535) * (1.f / 65536);
  return power_of_two(fixed >> 16) * (1.f + fraction * (0.6565f + 0.3435f * fraction));
}

struct Guess {
  int radius;
  int candidates;
};

// Aims at the first two or three candidates.
LCOSD_INLINE Guess first_guess(const Workspace& ws) {
  const Shape& s = ws.shape;
  const int typical = get(ws.info_weight + least(s.k - 1, s.delta / 2 + 1));
  return {(typical >> 4) * (18 + 3 * s.delta), 3};
}

LCOSD_INLINE float growth_power(const Shape& shape, const CandidateList& list, int radius) {
  const float typical = float(shape.delta + 3);
  if (list.count < 8 || radius < 256) return typical;
  const int shift = most(bit_length(radius) - 9, 0);
  Ints distance = 0;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes)
    distance = distance + (most(radius - load_weights(list.partial, start, list.count), Ints(0)) >> shift);
  const float count = float(list.count), mean = float(reduce_sum(distance)) / count + 0.5f;
  const float seen = float(radius >> shift) / mean - 1.f;
  const float power = (seen * count + typical * 24.f) / (count + 24.f);
  return power < 1.f ? 1.f : power > 40.f ? 40.f : power;
}

// After a list that was too short. Goes straight for the horizon if that seems near, and otherwise
// in steps, because a better candidate on the way would bring the horizon closer.
LCOSD_STAGE Guess wider_guess(const Shape& shape, const CandidateList& list, const Verdict& verdict,
                              int radius) {
  constexpr float kStep = 2.3f, kLeap = 3.6f;  // as log2 of the growth in candidates
  const float power = growth_power(shape, list, radius), count = float(list.count) + 0.7f;
  const float from = float(most(radius, 1));
  const float to_horizon = power * rough_log2(float(most(verdict.horizon, radius + 1)) / from);
  // Past the horizon by a few candidates, since the first one beyond it is examined too.
  float growth = rough_log2(rough_exp2(to_horizon) + 3.f / count);
  const float to_cap = rough_log2((1.12f * float(shape.max_list) + 4.f) / count);
  if (to_cap < growth) growth = to_cap;
  if (growth > kLeap + (list.count < 8 ? 1.5f : 0.f)) growth = growth < 2 * kStep ? growth - kStep : kStep;
  const float wider = from * rough_exp2(growth / power);
  return {wider < float(kInfinity) ? int(wider) : kInfinity,
          least(int(count * rough_exp2(growth)), kInfinity)};
}

}  // namespace LCOSD_TARGET
