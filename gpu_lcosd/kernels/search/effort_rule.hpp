// The efforts' stopping rule: DAI's threshold in; out, a goal whose threshold is cut.
//
// cpu_reference/efforts.py has the same rule.
#pragma once
#include "search/search.hpp"

namespace LCOSD_TARGET {

// The weight of the least reliable information bit. No candidate but the root is lighter.
LCOSD_INLINE int lightest_flip(const Workspace& ws, const Weights& weights) {
  const int position = get(ws.order + weights.basis.first_outside) & kIndexMask;
  return first_lane(weights.scale.weight_of(magnitude(Ints(get(ws.llr + position)))));
}

// An effort cuts the threshold most while the list is short, where that costs little.
LCOSD_INLINE void cut_threshold(int k, const Settings& settings, const Weights& weights, int lightest,
                                Goal& goal) {
  // A long code has a large threshold, and a share of all of it would make every list run to its end.
  constexpr float kMostCounted = 10.f;
  const int step = least(weights.slack, slack_for(kMostCounted, weights.scale)) / kCutSteps;
  goal.slack -= step * settings.dai_cut;
  goal.far = settings.cut_span * lightest;
  goal.far_slack = weights.slack - step * settings.far_cut;
  // With many information bits a long list is dear and seldom pays, so a large threshold is raised.
  constexpr int kFewBits = 96, kLeastSpan = 5;
  constexpr float kLargeThreshold = 14.f, kMostRaise = 3.f;
  if (k <= kFewBits) return;
  goal.far = most(goal.far, kLeastSpan * lightest);
  const int raise = (weights.slack - slack_for(kLargeThreshold, weights.scale)) / 2;
  goal.far_slack = most(goal.far_slack, weights.slack + least(raise, slack_for(kMostRaise, weights.scale)));
}

}  // namespace LCOSD_TARGET
