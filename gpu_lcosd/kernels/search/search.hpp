// The list search: a frame's information bits in, the serial search's decision out.
//
// Sweeps of growing radius list candidates until the stopping rule can be settled. If no radius fits the
// pool, the beam search takes over. The winner's flips go to `word` (information bits) and `syndrome`
// (basis bits).
//
// With hard decisions, the candidates of one weight can outnumber all lighter ones ten times, and the rule
// may need only the first few. Those flip only the least reliable bits. So a *tie sweep*, on those bits
// alone, adds them to the last list, which then still holds the start of the serial order.
#pragma once
#include "search/beam.hpp"
#include "search/bounds.hpp"
#include "search/flips.hpp"
#include "search/grain.hpp"
#include "search/radius.hpp"
#include "search/serial_order.hpp"

namespace LCOSD_TARGET {

// What a search leaves behind.
struct Listing {
  Weights weights;
  bool searched;  // if not, it ended at the root, and the rest is not set
  int root_state;
  CandidateList list;
  Verdict verdict;
};

// No radius needs to reach the best weight, and the root's is known from the start.
LCOSD_INLINE int ceiling_of(const Weights& weights, const Goal& goal) {
  if (goal.min_list > 1 || goal.in_order) return kInfinity - 1;
  if (goal.stops_short) return most(goal.stop_for(weights.root_total) - 1, weights.root_local);
  return goal.sent_partial >= 0 ? goal.sent_partial - 1 : most(weights.root_total - 1, weights.root_local);
}

// Every stage has one call here, since a GPU inlines them all.
class Search {
 public:
  LCOSD_INLINE Search(const Workspace& ws, const Goal& goal, int root_state, int ceiling)
      : ws_(ws), s_(ws.shape), goal_(goal), grain_(find_grain(ws, ceiling)), grain_ceiling_(ceiling) {
    bounds_.root_state = root_state;
    bounds_.ceiling = ceiling;
    bounds_.pairs_below = goal.in_order ? 0 : lightest_triple(ws);
  }

  // The verdict is left unsettled if the frame needs more room than this workspace has, or if the
  // caller has interrupted it. Otherwise `list` holds the examined candidates, among others.
  LCOSD_INLINE Verdict run(CandidateList& list) {
    const Guess first = first_guess(ws_, goal_.min_list);
    // A sweep for pairs costs little more at its widest, and may then be the only one.
    aim_at(most(first.radius, least(bounds_.pairs_below - 1, first.radius + first.radius / 3)));
    expected_ = 1 + int(first.growth);
    LCOSD_ROLLED
    for (int sweeps = 0; sweeps < kMostSweeps; ++sweeps) {
      if (s_.room == kShortLists && expected_ > kFewCandidates) return {};
      const Harvest harvest = sweep(ws_, bounds_, reach_, expected_);
      const Tree tree = harvest.tree;
      if ((tree.end == kOverflow || tree.end > 1024 || s_.delta > 12) && interrupted(ws_)) return {};
      if (tree.end == kOverflow) {
        if (!retreat()) break;
        continue;
      }
      list = harvest.list;
      const Verdict verdict = judge_sweep(list, tree);
      if (verdict.settled && !verdict.order_mattered) return verdict;
      if (verdict.settled && (s_.room == kShortLists || tree.siblings != kUnordered)) return {};
      if (verdict.settled) bounds_.pairs_below = 0;
      else if (!advance(list, tree, verdict)) break;
    }
    return s_.room == kAnyList ? by_beam(list) : Verdict{};
  }

 private:
  static constexpr int kMostSweeps = 40, kMostOverflows = 5, kFirstTieColumns = 6;

  LCOSD_INLINE bool is_tie_sweep() const { return s_.room != kShortLists && is_tie_sweep_; }
  // The radius that a sweep vouches for: none of the weights up to the next grain occurs.
  LCOSD_INLINE int covered() const {
    return most(least(reach_.radius + (grain_ - 1), grain_ceiling_), reach_.radius);
  }
  LCOSD_INLINE int on_grain(int radius) const { return grain_ == 1 ? radius : radius - radius % grain_; }

  // Sets the next sweep between the radii that are known to fail. Returns false if there is none.
  LCOSD_INLINE bool aim_at(int radius) {
    radius = least(radius, bounds_.ceiling);
    if (radius >= too_wide_) radius = too_narrow_ + (too_wide_ - too_narrow_) / 2;
    reach_ = {most(on_grain(radius), too_narrow_ + 1), s_.k};
    is_tie_sweep_ = false;
    return reach_.radius < too_wide_;
  }

  LCOSD_INLINE void aim_at_ties(int root) {
    reach_ = {too_narrow_ + 1, least(s_.k, kFirstTieColumns), root, listed_, too_narrow_};
    is_tie_sweep_ = true;
    expected_ = 1;
  }

  LCOSD_INLINE bool retreat() {
    too_wide_ = reach_.radius;
    if (is_tie_sweep() || ++overflows_ > (s_.room == kAnyList ? kMostOverflows : 1)) return false;
    if (aim_at(too_wide_)) return true;
    // One weight has too many candidates. A tie sweep needs the lighter ones, which have been overwritten.
    if (s_.room == kShortLists) return false;
    bounds_.pairs_below = 0;
    if (too_narrow_ < 0) aim_at_ties(0);
    else reach_.radius = on_grain(too_narrow_);
    return true;
  }

  // The order still matters only if the tree has none, or there is no room or time to work it out.
  LCOSD_INLINE Verdict judge_sweep(const CandidateList& list, Tree tree) const {
    const int kept = reach_.kept;
    Verdict verdict;
    LCOSD_ROLLED
    for (bool ordered = false;; ordered = true) {
      verdict = judge(s_, list, goal_, covered());
      // A tie sweep may have missed the next candidate.
      const bool needs_all_ties =
          goal_.stops_short && verdict.horizon > reach_.radius && verdict.searches < s_.max_list;
      if (is_tie_sweep() && reach_.columns < s_.k && (verdict.last_partial == kInfinity || needs_all_ties))
        verdict.settled = false;
      verdict.order_mattered = !ordered && (verdict.order_mattered || goal_.in_order);
      if (s_.room == kShortLists || tree.siblings == kUnordered || !verdict.settled ||
          !verdict.order_mattered)
        return verdict;
      LCOSD_ROLLED
      for (int part = kept > 0 ? 0 : 1; part < 2; ++part)
        if (!put_in_serial_order(ws_, list, part ? tree : lighter_, part ? kept : 0,
                                 part ? list.count : kept))
          return verdict;
    }
  }

  // After a list that was too short. Returns false if no sweep can give a longer one.
  LCOSD_INLINE bool advance(const CandidateList& list, Tree tree, const Verdict& verdict) {
    const bool lacks_minimum = list.count < goal_.min_list && (goal_.min_list > 1 || goal_.in_order);
    if (is_tie_sweep() && reach_.columns < s_.k) {
      const int wanted = lacks_minimum                      ? goal_.min_list
                         : verdict.horizon <= reach_.radius ? listed_ + 2
                                                            : s_.max_list;
      reach_.columns =
          more_columns(ws_, reach_.columns, list.count - listed_, wanted - listed_, reach_.radius);
      return true;
    }
    const bool had_ties = is_tie_sweep();
    too_narrow_ = covered();
    if (too_wide_ <= too_narrow_) too_wide_ = kInfinity;
    if (!lacks_minimum)
      bounds_.ceiling = least(bounds_.ceiling, (goal_.stops_short ? verdict.horizon : verdict.best) - 1);
    if (too_narrow_ >= bounds_.ceiling) return false;
    const int radius = reach_.radius + (grain_ - 1) / 2;
    const Guess guess = lacks_minimum ? longer_guess(s_, list, goal_.min_list, radius)
                                      : wider_guess(s_, list, verdict, radius);
    // Where the weights leave a gap, the steps grow until they cross it.
    stalls_ = list.count == listed_ && tree.end == lighter_.end ? stalls_ + 1 : 0;
    listed_ = list.count;
    lighter_ = tree;
    const int step = (radius >> 8) + 1;
    const bool fits =
        aim_at(most(guess.radius, radius + (step << least(3 * stalls_, 30 - bit_length(step)))));
    const float paths = bounds_.trellis.dropped(s_) > 0 ? 0.5f * float(tree.end) : float(list.count) + 0.7f;
    expected_ = int(paths * (guess.growth < 64.f ? guess.growth : 64.f)) + 2;
    if (s_.room == kShortLists || had_ties || tree.siblings == kUnordered) return fits;

    const bool next_outnumbers = grain_ > too_narrow_ / 8 && list.count > kFewCandidates / 8;
    const bool needs_few =
        (!lacks_minimum && verdict.horizon <= too_narrow_ + 1) || 8 * list.count > s_.max_list;
    if (next_outnumbers) reach_.radius = too_narrow_ + 1;
    if ((!fits || (next_outnumbers && needs_few)) && tree.end + 2 * kPad < s_.capacity)
      aim_at_ties(round_up(tree.end, kPad) + kPad);
    return fits || is_tie_sweep_;
  }

  // A radius that overflowed probably holds the decision. The ceiling surely does.
  LCOSD_INLINE Verdict by_beam(CandidateList& list) const {
    LCOSD_ROLLED
    for (int radius = least(too_wide_, bounds_.ceiling);; radius = bounds_.ceiling) {
      sync();
      list = beam_search(ws_, bounds_.root_state, radius);
      if (interrupted(ws_)) return {};
      const Verdict verdict = judge(s_, list, goal_, radius);
      if (verdict.settled) return verdict;
    }
  }

  const Workspace& ws_;
  const Shape& s_;
  const Goal& goal_;
  const int grain_, grain_ceiling_;
  Bounds bounds_;
  Reach reach_;
  bool is_tie_sweep_ = false;
  int expected_;
  int too_narrow_ = -1, too_wide_ = kInfinity, stalls_ = 0, overflows_ = 0;
  Tree lighter_ = {};  // the last whole sweep's
  int listed_ = 0;     // and its candidates
};

}  // namespace LCOSD_TARGET
