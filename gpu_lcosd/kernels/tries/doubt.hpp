// How many tries a frame deserves, by its first list and its best word so far. cpu_reference/tries.py has the
// same rule, and docs/methods/efforts.md explains it.
#pragma once
#include "search/decode.hpp"
#include "soft/masses.hpp"

namespace LCOSD_TARGET {

// All in nats.
struct Doubt {
  Floats others;  // ln of the mass that a random code would give the other codewords
  Floats reach;   // the first list would have ended by its own rule for a word of up to this weight
  Floats lead;    // of its word over the next that it listed
};

constexpr float kNoRival = 1024.f;

// Only an effort's list that ran out of room has more to tell than that it ended.
LCOSD_INLINE Doubt doubt_after(const Workspace& ws, const Settings& settings, const Outcome& first,
                               const Listing& listing) {
  constexpr float kUsualMargin = 2.f;
  const Floats others = mass_under_random_checks(ws);
  const int max_list = ws.shape.max_list;
  if (!is_effort(settings) || first.searches < max_list || max_list == 1)
    return {others, Nats(first.scale).of_weight(first.weight) + kUsualMargin, kNoRival};
  const CandidateList& list = listing.list;
  // The last candidate may not have been listed. Those lighter than the one before it are the same
  // everywhere.
  const int edge = nth_smallest(list.partial, list.count, max_list - 1, kInfinity - 1),
            best = listing.verdict.best;
  Ints rivals = kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    const Ints total = load_weights(list.total, start, list.count);
    const Mask is_rival = (load_weights(list.partial, start, list.count) < edge) & (best < total);
    rivals = least(rivals, select(is_rival, total, Ints(kInfinity)));
  }
  const int rival = reduce_least(rivals);
  const Nats nats(listing.weights.scale);
  return {others, nats.of_weight(edge) + nats.of_weight(listing.weights.slack),
          rival < kInfinity ? nats.of_weight(rival - best) : Floats(kNoRival)};
}

LCOSD_INLINE bool deserves_try(const Settings& settings, int number, const Doubt& doubt, Floats best) {
  constexpr float kPower = 0.2f, kMorePower = 0.15f, kKnee = -5.f, kFullGap = 10.f;
  constexpr float kLeadPower = 0.125f, kRivalLog = -0.4f;
  if (number > settings.tries || settings.persistence == 0) return false;
  if (number <= settings.least_tries) return true;
  const Floats gap = best - doubt.reach, persistence = logarithm(to_floats(Ints(settings.persistence)));
  const Floats log_doubt = doubt.others + best;
  const Floats as_random =
      (log_doubt + lower(gap - kFullGap, 0.f)) * kPower + higher(log_doubt - kKnee, 0.f) * kMorePower;
  const Floats by_rival = lower(gap * kPower - doubt.lead * kLeadPower + kRivalLog - persistence * 0.5f, 0.f);
  const Floats spare = persistence + higher(as_random, by_rival) - logarithm(to_floats(Ints(number)));
  // The slack keeps a tie from depending on how a logarithm rounds.
  return common_value(bits_of(spare + 0x1p-16f)) >= 0;
}

}  // namespace LCOSD_TARGET
