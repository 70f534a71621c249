// The list search: a frame's information bits in, the serial search's decision out.
//
// Sweeps of growing radius list candidates until the stopping rule can be settled. If ties decide the
// outcome, or no radius fits the pool, the beam search takes over. The winner's flips go to `word`
// (information bits) and `syndrome` (basis bits).
#pragma once
#include "search/beam.hpp"
#include "search/flips.hpp"
#include "search/radius.hpp"
#ifdef LCOSD_X86_LANES
#include "search/sweep_transposed.hpp"
#endif

namespace LCOSD_TARGET {

// What a search leaves behind.
struct Listing {
  Weights weights;
  bool searched;  // if not, it ended at the root, and the rest is not set
  int root_state;
  CandidateList list;
  Verdict verdict;
};

// The by-column sweep needs about this many candidates to fill its lanes.
constexpr int kFewCandidates = kLanes == 32 ? 24 : 40;

struct Bounds {
  Trellis trellis;
#ifdef LCOSD_X86_LANES
  Transposed transposed;
#endif
};

// Takes the sweep that suits the expected list. A short one that runs far past its guess begins again.
LCOSD_INLINE int sweep(const Workspace& ws, Bounds& bounds, int radius, int expected) {
  const Shape& s = ws.shape;
  const bool has_long_sweeps = s.path_stride > 0;
  bool few = expected <= kFewCandidates;
#ifdef LCOSD_X86_LANES
  few = few && bounds.transposed.columns == 0 && !worth_transposing(s, expected);
#endif
  if (few) {
    extend_trellis(ws, bounds.trellis, radius);
    const int nodes = sweep_by_node(ws, bounds.trellis, radius, least(s.capacity, 256));
    if (nodes != kOverflow) return nodes;
    sync();
  }
  if (!has_long_sweeps) return kOverflow;
#ifdef LCOSD_X86_LANES
  if (worth_transposing(s, most(expected, 256)))
    return sweep_transposed(ws, bounds.trellis, bounds.transposed, radius);
#endif
  extend_trellis(ws, bounds.trellis, radius);
  return sweep_by_column(ws, bounds.trellis, radius, s.capacity);
}

// The verdict is left unsettled if the frame needs more memory than this workspace has, or if the
// caller has interrupted it. Otherwise `list` holds the examined candidates, among others.
LCOSD_INLINE Verdict search(const Workspace& ws, const Weights& weights, const Goal& goal, int root_state,
                            CandidateList& list) {
  constexpr int kMostSweeps = 24, kMostOverflows = 5;

  const Shape& s = ws.shape;
  const bool counting = goal.sent_partial >= 0, has_beam = s.path_stride > 0;
  // No radius needs to reach the best weight, and the root's is known from the start.
  int ceiling = counting ? goal.sent_partial - 1 : most(weights.root_total - 1, weights.root_local);
  if (goal.min_list > 1) ceiling = kInfinity - 1;
  int too_narrow = -1, too_wide = kInfinity, last_count = -1, stalls = 0, overflows = 0;
  Bounds bounds;
  Guess guess = first_guess(ws);
  Verdict verdict = {};

  LCOSD_ROLLED
  for (int sweeps = 0; sweeps < kMostSweeps && too_narrow + 1 < too_wide; ++sweeps) {
    int radius = least(guess.radius, ceiling);
    if (radius >= too_wide) radius = too_narrow + (too_wide - too_narrow) / 2;
    if (guess.candidates > kFewCandidates && !has_beam) return verdict;
    fit_trellis(ws, bounds.trellis, radius, ceiling);
    plant_root(ws, nodes_of(ws), root_state);
    const int nodes = sweep(ws, bounds, radius, guess.candidates);
    if ((nodes == kOverflow || nodes > 1024) && interrupted(ws)) return verdict;
    if (nodes == kOverflow) {
      too_wide = radius;
      if (++overflows > (has_beam ? kMostOverflows : 1)) break;
      continue;
    }

    list = collect_candidates(ws, nodes, radius);
    verdict = judge(s, list, goal, radius);
    if (verdict.settled && !verdict.order_mattered) {
      if (!counting) flip_candidate(ws, list, verdict.winner);
      return verdict;
    }
    if (verdict.settled) {
      too_wide = radius;
      verdict.settled = false;
      break;
    }
    too_narrow = radius;
    if (goal.min_list > 1 && list.count < goal.min_list) {
      guess = longer_guess(s, list, goal.min_list, radius);
    } else {
      ceiling = least(ceiling, verdict.best - 1);
      guess = wider_guess(s, list, verdict, radius);
    }
    // Where the weights leave a gap, the steps grow until they cross it.
    stalls = list.count == last_count ? stalls + 1 : 0;
    last_count = list.count;
    const int step = (radius >> 8) + 1;
    guess.radius = most(guess.radius, radius + (step << least(3 * stalls, 30 - bit_length(step))));
    sync();
  }
  if (!has_beam) return verdict;

  // A radius that overflowed or held the decision probably holds it still. The ceiling surely does.
  LCOSD_ROLLED
  for (int radius = least(too_wide, ceiling);; radius = ceiling) {
    sync();
    list = beam_search(ws, root_state, radius);
    if (interrupted(ws)) return {};
    verdict = judge(s, list, goal, radius);
    if (!verdict.settled) continue;
    if (!counting) flip_candidate(ws, list, verdict.winner);
    return verdict;
  }
}

}  // namespace LCOSD_TARGET
