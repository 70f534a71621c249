// One decode: the stages in order, from a frame's LLRs to its codeword.
#pragma once
#include "search/search.hpp"
#include "stages/eliminate.hpp"
#include "stages/sort.hpp"

namespace LCOSD_TARGET {

// Fills `word` and `syndrome`, and returns whether any check fails.
LCOSD_STAGE bool decide_hard(const Workspace& ws) {
  const int n = ws.shape.n, n_pad = ws.shape.n_pad;
  const auto negative = [&](int start) { return is_negative(load(ws.llr + start, lanes_before(start, n))); };
  for (int first = 0; first < n; first += 32) {
    int bits = 0;
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes) bits |= shift_left(ballot(negative(first + bit)), bit);
    put(ws.word + first / 32, bits);
  }
  int failed = 0;
  for (int w = 0; w < ws.shape.words; ++w) {
    const int* const checks = ws.code.checks + w * n_pad;
    Ints sum = 0;
    // The columns past n are zero.
    for (int start = 0; start < n; start += kLanes)
      sum = sum ^ only(is_negative(load(ws.llr + start)), load(checks + start));
    const int bits = reduce_xor(sum);
    put(ws.syndrome + w, bits);
    failed |= bits;
  }
  sync();
  return failed != 0;
}

struct Outcome {
  bool finished, proven;
  int weight, searches;
  Scale scale;
  float error_probability;  // only with soft output
};

// What soft output asks of a decode.
struct Demands {
  bool listing = false;  // even of a frame with no failed check
  int min_list = 1;
  Headroom headroom = kForDecision;
};

// Turns `llr` into a codeword in `word`. Under kRank it only counts: `searches` is then the number
// of candidates lighter than the sent word, up to max_list.
LCOSD_INLINE Outcome decode_frame(const Workspace& ws, const Settings& settings, const Demands& demands,
                                  Listing& listing) {
  const Shape& s = ws.shape;
  const bool counting = settings.rule == kRank;
  Outcome outcome = {true, true, 0, 1, scale_for(s, 0), 0};
  if (settings.last_stage == kChannel) return outcome;
  if (decide_hard(ws) || counting || demands.listing) {
    sort_positions(ws);
    if (settings.last_stage == kSort) return outcome;
    const int basis_end = eliminate(ws);
    if (settings.last_stage == kEliminate) return outcome;
    const Weights weights = listing.weights =
        weigh_basis(ws, settings, basis_end, counting ? kUnlimited : demands.headroom);
    if (settings.last_stage == kWeigh) return outcome;
    outcome = {true, weights.root_total == 0, weights.root_total, 1, weights.scale, 0};
    const Goal goal = {weights.slack,
                       counting ? sent_weight(ws, weights.scale) - sent_left_weight(ws, weights) : -1,
                       demands.min_list};
    if (goal.sent_partial == 0) {
      outcome.searches = 0;
      return outcome;
    }
    // A root with no local flips is the first candidate, and is often the last.
    listing.searched = counting || goal.min_list > 1 || weights.root_local > 0 ||
                       (weights.root_total > weights.slack && s.max_list > 1);
    if (listing.searched) {
      listing.root_state = list_information_bits(ws, weights);
      const Verdict verdict = listing.verdict = search(ws, weights, goal, listing.root_state, listing.list);
      outcome = {verdict.settled, verdict.proven,
                 verdict.best,    counting ? verdict.lighter : verdict.searches,
                 weights.scale,   0};
      if (!verdict.settled) return outcome;
    }
    flip_basis_bits(ws);
  }
  // With no rule the search goes on past the trivial one, where it can find nothing better.
  if (settings.rule == kNoRule) outcome.searches = least(s.max_list, s.codewords);
  return outcome;
}

}  // namespace LCOSD_TARGET
