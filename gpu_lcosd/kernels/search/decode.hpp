// One decode: the stages in order, from a frame's LLRs to its codeword.
#pragma once
#include "search/order.hpp"
#include "search/search.hpp"
#include "stages/eliminate.hpp"
#include "stages/sort.hpp"

namespace LCOSD_TARGET {

// Of the 32 positions from `first`, packed.
LCOSD_INLINE int hard_decisions(const Workspace& ws, int first) {
  int bits = 0;
  LCOSD_UNROLL
  for (int bit = 0; bit < 32; bit += kLanes)
    bits |= shift_left(ballot(is_negative(load(ws.llr + first + bit))), bit);
  const int left = ws.shape.n - first;
  return left < 32 ? bits & ~shift_left(-1, left) : bits;
}

// Fills `word` and `syndrome`, and returns whether any check fails.
LCOSD_STAGE bool decide_hard(const Workspace& ws) {
  const int n = ws.shape.n, n_pad = ws.shape.n_pad, *const llr = ws.llr;
  for (int first = 0; first < n; first += 32) put(ws.word + first / 32, hard_decisions(ws, first));
  int failed = 0;
  // Two words at a time; an odd one out is done twice.
  for (int w = 0, words = ws.shape.words; w < words; w += 2) {
    const int next = least(w + 1, words - 1);
    const int *const low = ws.code.checks + w * n_pad, *const high = ws.code.checks + next * n_pad;
    Ints low_sum = 0, high_sum = 0;
    // The columns past n are zero.
    for (int first = 0; first < n; first += 32) {
      LCOSD_UNROLL
      for (int i = 0; i < 32; i += kLanes) {
        const Mask negative = is_negative(load(llr + first + i));
        low_sum = low_sum ^ only(negative, load(low + first + i));
        high_sum = high_sum ^ only(negative, load(high + first + i));
      }
    }
    const int low_bits = reduce_xor(low_sum), high_bits = reduce_xor(high_sum);
    put(ws.syndrome + w, low_bits);
    put(ws.syndrome + next, high_bits);
    failed |= low_bits | high_bits;
  }
  sync();
  return failed != 0;
}

struct Outcome {
  bool finished, proven;
  int weight, searches;
  Scale scale;
  float error_probability;   // only with soft output
  bool is_deferred = false;  // the frame waits for its tries, and nothing else is set
};

LCOSD_INLINE Outcome deferred() { return {true, false, 0, 0, {}, 0, true}; }

// What soft output and the efforts ask of a decode.
struct Demands {
  bool listing = false;      // even of a frame with no failed check
  bool all_columns = false;  // even of the bits that no candidate can flip
  int min_list = 1;
  Headroom headroom = kForDecision;
  int dai_cut = 0;
};

// A long code has a large threshold, and a share of all of it would make every list run to its end.
LCOSD_INLINE int slack_after_cut(const Weights& weights, int eighths) {
  constexpr float kMostCounted = 10.f;
  return weights.slack - least(weights.slack, slack_for(kMostCounted, weights.scale)) / 8 * eighths;
}

// The trivial rule proves nothing of the patterns that an order leaves out.
LCOSD_INLINE bool can_prove_ml(const Shape& s) { return s.order == kNoOrder || s.order == s.k; }

LCOSD_INLINE Outcome decode_to_order(const Workspace& ws, const Weights& weights) {
  const OrderVerdict verdict = search_to_order(ws, weights);
  flip_basis_bits(ws);
  return {verdict.settled, can_prove_ml(ws.shape), verdict.best, verdict.searches, weights.scale, 0};
}

// Turns `llr` into a codeword in `word`. Under kRank it only counts: `searches` is then the number
// of candidates lighter than the sent word, up to max_list.
LCOSD_INLINE Outcome decode_frame(const Workspace& ws, const Settings& settings, const Demands& demands,
                                  Listing& listing) {
  const Shape& s = ws.shape;
  const bool counting = settings.rule == kRank;
  Outcome outcome = {true, can_prove_ml(s), 0, 1, scale_for(s, 0), 0};
  if (settings.last_stage == kChannel) return outcome;
  if (decide_hard(ws) || counting || demands.listing) {
    sort_positions(ws);
    if (settings.last_stage == kSort) return outcome;
    const BasisRange basis = eliminate(ws);
    if (settings.last_stage == kEliminate) return outcome;
    const Weights weights = listing.weights =
        weigh_basis(ws, settings, basis, counting ? kUnlimited : demands.headroom);
    if (settings.last_stage == kWeigh) return outcome;
    if (s.order != kNoOrder) return decode_to_order(ws, weights);
    outcome = {true, weights.root_total == 0, weights.root_total, 1, weights.scale, 0};
    const bool is_cut = demands.dai_cut > 0 && settings.rule == kDai;
    const int slack = is_cut ? slack_after_cut(weights, demands.dai_cut) : weights.slack;
    const Goal goal = {slack, counting ? sent_weight(ws, weights.scale) - sent_left_weight(ws, weights) : -1,
                       demands.min_list};
    if (goal.sent_partial == 0) {
      outcome.searches = 0;
      return outcome;
    }
    // A root with no local flips is the first candidate, and is often the last.
    listing.searched = counting || goal.min_list > 1 || weights.root_local > 0 ||
                       (weights.root_total > slack && s.max_list > 1);
    if (listing.searched) {
      const int ceiling = ceiling_of(weights, goal);
      listing.root_state = list_information_bits(ws, weights, demands.all_columns ? kInfinity : ceiling);
      const Verdict verdict = listing.verdict =
          Search(ws, goal, listing.root_state, ceiling).run(listing.list);
      outcome = {verdict.settled, verdict.proven,
                 verdict.best,    counting ? verdict.lighter : verdict.searches,
                 weights.scale,   0};
      if (!verdict.settled) return outcome;
      if (!counting) flip_candidate(ws, listing.list, verdict.winner);
    }
    flip_basis_bits(ws);
  }
  // With no rule the search goes on past the trivial one, where it can find nothing better.
  if (settings.rule == kNoRule) outcome.searches = least(s.max_list, s.codewords);
  return outcome;
}

}  // namespace LCOSD_TARGET
