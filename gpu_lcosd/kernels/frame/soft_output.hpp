// A decode with soft output.
//
// It is the first list, and then, if soft output cannot use that one, a second. They share one loop, since a
// GPU inlines every call. A doubtful frame leaves after the first, and comes back for the second after its
// tries.
#pragma once
#include "soft/bit_llrs.hpp"
#include "tries/record.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE bool have_same_word(const Shape& shape, const int* one, const int* other) {
  int differing = 0;
  LCOSD_ROLLED
  for (int w = 0; w < packed_words(shape.n); ++w) differing |= get(one + w) ^ get(other + w);
  return differing == 0;
}

LCOSD_INLINE Demands demands_of(const Shape& shape, const Settings& settings, bool is_second) {
  // With no rule, a decision needs no more than the trivial rule's list, but soft output uses it all.
  const int for_masses =
      settings.rule == kNoRule ? shape.max_list : most(settings.min_list, settings.soft_list);
  const int min_list =
      least(is_second ? for_masses : settings.min_list, least(shape.max_list, shape.codewords));
  const bool is_decision = !is_second && min_list == 1;
  // Soft output cannot use a list that stops short.
  const bool stops_short = is_decision && is_effort(settings);
  return {!stops_short,        true,       min_list, is_decision ? kForDecision : kForMasses,
          is_effort(settings), stops_short};
}

// As decode_frame. It writes `bit_llrs` if the settings ask for them, and then only if it finishes.
LCOSD_INLINE Outcome decode_with_soft_output(const Workspace& ws, const SoftSpace& soft,
                                             const Settings& settings, const Doubts& doubts, long long item,
                                             float* bit_llrs) {
  const Shape& s = ws.shape;
  const Outcome unfinished = {};
  if (settings.output == kBitLlrs && s.room == kShortLists) return unfinished;

  Outcome best = {};
  Listing listing = {};
  // The decision is the first find.
  Finds finds = {soft.decision, 1, packed_words(s.n)};
  if (doubts.are_tried) {
    const Record record(doubts.records, int(item), s, settings.output);
    best = outcome_of_tries(ws, record);
    finds = record.finds;
  }
  LCOSD_ROLLED
  for (bool is_second = doubts.are_tried;; is_second = true) {
    const Demands demands = demands_of(s, settings, is_second);
    const Workspace own = for_list(ws, settings, demands);
    const Outcome found = decode_frame(own, settings, demands, listing);
    if (!found.finished) return unfinished;
    if (is_second) break;
    best = found;
    if (defer_if_doubtful(own, settings, doubts, item, found, listing)) return deferred();
    put(finds.entry(0), found.weight);
    add_hard_decisions(ws, finds.entry(0) + 1, ws.word);
    const bool is_too_short =
        settings.rule == kNoRule || demands.stops_short || found.searches <= settings.soft_list;
    if (!is_too_short && !(listing.weights.clips_masses && found.searches > 1)) break;
  }

  add_hard_decisions(ws, ws.word, ws.word);
  const bool is_winner = have_same_word(s, ws.word, finds.flips(0));
  add_hard_decisions(ws, ws.word, finds.flips(0));
  const Posterior posterior = find_posterior(ws, soft, listing, finds, is_winner);
  const Missed missed(ws, settings);
  best.error_probability = posterior.error_probability(missed);
  if (settings.output == kBitLlrs && s.room != kShortLists &&
      !write_bit_llrs(ws, soft, missed, listing, finds, posterior, bit_llrs))
    return unfinished;
  return best;
}

}  // namespace LCOSD_TARGET
