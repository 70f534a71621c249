// Guesses at the next radius. They decide how long a search takes, never what it returns.
//
// The number of candidates within radius R grows about as R^power. The power starts at a value
// typical of delta, and is then read off the last list: its mean is R * power / (power + 1).
#pragma once
#include "search/select.hpp"
#include "search/stopping.hpp"

namespace LCOSD_TARGET {

// Both are good to about 1%.
LCOSD_INLINE float rough_log2(float x) {
  const float fraction = float(bits_of(x) & kFractionMask) * (1.f / (1 << kFractionBits));
  return float((bits_of(x) >> kFractionBits) - kExponentBias) + fraction * (1.3466f - 0.3466f * fraction);
}
LCOSD_INLINE float rough_exp2(float x) {
  const int fixed = int((x < -40.f ? -40.f : x > 40.f ? 40.f : x) * 65536.f);
  const float fraction = float(fixed & 65535) * (1.f / 65536);
  return power_of_two(fixed >> 16) * (1.f + fraction * (0.6565f + 0.3435f * fraction));
}

struct Guess {
  int radius;
  float growth;  // the factor by which the list will grow
};

LCOSD_INLINE Guess guess_of(float radius, float log2_growth) {
  return {common_value(radius < float(kInfinity) ? int(radius) : kInfinity),
          rough_exp2(float_from_bits(common_value(bits_of(log2_growth))))};
}

// Aims at the first path or two through the first trellis, or at the `wanted` ones if they are not many.
LCOSD_INLINE Guess first_guess(const Workspace& ws, int wanted) {
  const Shape& s = ws.shape;
  const int bits = least(s.delta, kFirstTrellisBits),
            typical = get(ws.info_weight + least(s.k - 1, bits / 2 + 1));
  const int radius = (typical >> 4) * (10 + 3 * bits);
  if (wanted == 1) return {radius, 1.f};
  const float growth = rough_log2(float(least(wanted, 16)));
  return guess_of(float(radius) * rough_exp2(1.3f * growth / float(bits + 3)), growth);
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
  // The factor allows for the growth being a little faster than a power. It is smaller on long lists,
  // where the next step may be the last, and falling short of max_list costs a whole sweep.
  const float seen = (list.count < 1000 ? 1.18f : 1.06f) * (float(radius >> shift) / mean - 1.f);
  const float power = (seen * count + typical * 24.f) / (count + 24.f);
  return power < 1.f ? 1.f : power > 40.f ? 40.f : power;
}

// After a list that was too short. Goes straight for the horizon if that seems near, and otherwise
// in steps, because a better candidate on the way would bring the horizon closer.
LCOSD_STAGE Guess wider_guess(const Shape& shape, const CandidateList& list, const Verdict& verdict,
                              int radius) {
  constexpr float kStep = 2.7f, kLeap = 3.3f;  // as log2 of the growth in candidates
  const float power = growth_power(shape, list, radius), count = float(list.count) + 0.7f;
  const float from = float(most(radius, 1)), horizon = float(most(verdict.horizon, radius + 1));
  const float to_horizon = power * rough_log2(horizon / from);
  const float to_cap = rough_log2((1.12f * float(shape.max_list) + 4.f) / count);
  float growth = to_cap < to_horizon ? to_cap : to_horizon, wider;
  const bool near = growth <= kLeap + (list.count < 8 ? 1.5f : 0.f);
  if (near && to_horizon <= to_cap) {
    // A few candidates further, since the first one past the horizon is examined too.
    const float spare = (list.count < 8 ? 2.f : 5.f) / (count * rough_exp2(growth));
    wider = horizon * (1.f + 0.7f * rough_log2(1.f + spare) / power) + 1.f;
  } else {
    if (!near) growth = growth < 2 * kStep ? growth - kStep : kStep;
    wider = from * rough_exp2(growth / power);
  }
  return guess_of(wider, growth);
}

// After a list with fewer than the `wanted` candidates.
LCOSD_STAGE Guess longer_guess(const Shape& shape, const CandidateList& list, int wanted, int radius) {
  constexpr float kLeap = 4.f;  // as log2 of the growth in candidates
  const float count = float(list.count) + 0.7f, to_wanted = rough_log2((1.2f * float(wanted) + 3.f) / count);
  const float growth = to_wanted < kLeap ? to_wanted : kLeap;
  const float wider = float(most(radius, 1)) * rough_exp2(growth / growth_power(shape, list, radius));
  return guess_of(wider, growth);
}

// After a sweep on `columns` bits found too few of the `wanted` candidates that tie at its radius.
LCOSD_INLINE int more_columns(const Workspace& ws, int columns, int found, int wanted, int radius) {
  const float flips = float(radius) / float(most(get(ws.info_weight + columns - 1), 1));
  const float growth = rough_log2(1.2f * float(wanted) / (float(found) + 0.2f)),
              bits = float(columns + ws.shape.delta);
  const float step = (growth < 4.f ? growth : 4.f) / (flips < 2.f ? 2.f : flips);
  return least(most(common_value(int(bits * rough_exp2(step))) - ws.shape.delta, columns) + 1, ws.shape.k);
}

}  // namespace LCOSD_TARGET
