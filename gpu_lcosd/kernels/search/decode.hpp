// One decode: the stages in order, from a frame's LLRs to its codeword.
#pragma once
#include "search/effort_rule.hpp"
#include "search/order.hpp"
#include "search/search.hpp"
#include "stages/shortcut.hpp"
#include "stages/sort.hpp"

namespace LCOSD_TARGET {

// Of the 32 positions from `first`, packed.
LCOSD_INLINE int hard_decisions(const int* llr, int n, int first) {
  int bits = 0;
  LCOSD_UNROLL
  for (int bit = 0; bit < 32; bit += kLanes)
    bits |= shift_left(ballot(is_negative(load(llr + first + bit))), bit);
  const int left = n - first;
  return left < 32 ? bits & ~shift_left(-1, left) : bits;
}

// Fills `word` and `syndrome`, and returns whether any check fails.
LCOSD_STAGE bool decide_hard(const Workspace& ws) {
  const int n = ws.shape.n, n_pad = ws.shape.n_pad, *const llr = ws.llr;
  for (int first = 0; first < n; first += 32) put(ws.word + first / 32, hard_decisions(llr, n, first));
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
  bool is_effort = false;
  bool stops_short = false;  // see search/stopping.hpp
};

// A long code's tries find a word sooner than a long list does, so its decision may have a shorter one.
LCOSD_INLINE Workspace for_list(Workspace ws, const Settings& settings, const Demands& demands) {
  if (demands.stops_short && settings.short_list > 0)
    ws.shape.max_list = least(ws.shape.max_list, settings.short_list);
  return ws;
}

// The trivial rule proves nothing of the patterns that an order leaves out.
LCOSD_INLINE bool can_prove_ml(const Shape& s) { return s.order == kNoOrder || s.order == s.k; }

LCOSD_INLINE Outcome decode_to_order(const Workspace& ws, const Weights& weights) {
  const OrderVerdict verdict = search_to_order(ws, weights);
  flip_basis_bits(ws);
  return {verdict.settled, can_prove_ml(ws.shape), verdict.best, verdict.searches, weights.scale, 0};
}

// Turns `llr` into a codeword in `word`. Under kRank it only counts: `searches` is then the number
// of candidates lighter than the sent word, up to max_list. `fails_checks` is from decide_hard.
LCOSD_INLINE Outcome decode_by_list(const Workspace& ws, const Settings& settings, const Demands& demands,
                                    bool fails_checks, Listing& listing) {
  const Shape& s = ws.shape;
  const bool counting = settings.rule == kRank;
  Outcome outcome = {true, can_prove_ml(s), 0, 1, scale_for(s, 0), 0};
  if (fails_checks || counting || demands.listing) {
    sort_positions(ws);
    if (settings.last_stage == kSort) return outcome;
    const BasisRange basis = eliminate(ws);
    if (settings.last_stage == kEliminate) return outcome;
    const Weights weights = listing.weights =
        weigh_basis(ws, settings, basis, counting ? kUnlimited : demands.headroom);
    if (settings.last_stage == kWeigh) return outcome;
    if (s.order != kNoOrder) return decode_to_order(ws, weights);
    Goal goal = {weights.slack,
                 counting ? sent_weight(ws, weights.scale) - sent_left_weight(ws, weights) : -1,
                 demands.min_list};
    goal.stops_short = demands.stops_short;
    const int lightest = demands.is_effort ? lightest_flip(ws, weights) : 0;
    if (demands.is_effort) cut_threshold(s.k, settings, weights, lightest, goal);
    outcome = {true, weights.root_total == 0, weights.root_total, 1, weights.scale, 0};
    if (goal.sent_partial == 0) {
      outcome.searches = 0;
      return outcome;
    }
    // A root with no local flips is the first candidate, and is often the last.
    const int horizon = goal.stop_for(weights.root_total);
    const bool needs_second = goal.stops_short ? most(horizon, 1) > lightest : horizon > 0;
    listing.searched =
        counting || goal.min_list > 1 || weights.root_local > 0 || (needs_second && s.max_list > 1);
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
    if (goal.stops_short) outcome.proven |= outcome.weight <= lightest;
    flip_basis_bits(ws);
  }
  // With no rule the search goes on past the trivial one, where it can find nothing better.
  if (settings.rule == kNoRule) outcome.searches = least(s.max_list, s.codewords);
  return outcome;
}

LCOSD_INLINE bool is_all_zero(const Workspace& ws) {
  int ones = 0;
  for (int w = 0; 32 * w < ws.shape.n; ++w) ones |= get(ws.word + w);
  return ones == 0;
}

// Turns a packed codeword into its flips, or back.
LCOSD_INLINE void add_hard_decisions(const Workspace& ws, int* to, const int* from) {
  sync();
  LCOSD_ROLLED
  for (int w = 0; w < packed_words(ws.shape.n); ++w) {
    const int bits = get(from + w) ^ hard_decisions(ws.llr, ws.shape.n, 32 * w);
    sync();
    put(to + w, bits);
  }
  sync();
}

// A lower effort has taken the shortcut's word, so this one may return no heavier word, nor another rounding.
LCOSD_INLINE void keep_lighter(const Workspace& ws, const Shortcut& shortcut, Outcome& outcome) {
  add_hard_decisions(ws, ws.word, ws.word);
  const int weight = weight_of_flips(ws.shape.n, ws.llr, ws.word, shortcut.scale);
  add_hard_decisions(ws, ws.word, weight < shortcut.weight ? ws.word : ws.near_flips);
  outcome.weight = least(weight, shortcut.weight);
  outcome.scale = shortcut.scale;
}

LCOSD_INLINE Outcome decode_frame(const Workspace& ws, const Settings& settings, const Demands& demands,
                                  Listing& listing) {
  if (settings.last_stage == kChannel) return {true, can_prove_ml(ws.shape), 0, 1, scale_for(ws.shape, 0), 0};
  const bool fails_checks = decide_hard(ws);
  Shortcut shortcut = {};
  if (demands.stops_short && fails_checks && settings.last_stage == kAllStages)
    shortcut = try_shortcut(ws, settings.shortcut_share);
  if (shortcut.is_taken) {
    for (int w = thread_index(); w < packed_words(ws.shape.n); w += kThreads)
      write(ws.word + w, read(ws.word + w) ^ read(ws.near_flips + w));
    sync();
    return {true, shortcut.proven, shortcut.weight, 1, shortcut.scale, 0};
  }
  Outcome outcome = decode_by_list(ws, settings, demands, fails_checks, listing);
  if (shortcut.has_word && outcome.finished) keep_lighter(ws, shortcut, outcome);
  return outcome;
}

}  // namespace LCOSD_TARGET
