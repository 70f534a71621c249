// The stopping rule: an unsorted list in, what the serial search would have done out.
//
// The serial search takes candidates in ascending partial weight g and stops at the first one where
// (least total weight so far) - g <= slack. A candidate with total weight w therefore allows a stop
// from g = max(its own g, w - slack) on, and the least such value, the *horizon*, is a plain
// reduction. The search examines the candidates below the horizon and the first that reaches it, or
// max_list candidates if those are fewer.
//
// An effort's decision *stops short*: it examines only the candidates below the horizon, which lies past the
// g of the candidate that sets it.
//
// Candidates of equal g are taken in list order. That is the serial order only in the beam search's
// list, or after serial_order.hpp, so the verdict says whether it mattered.
#pragma once
#include "search/select.hpp"
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

struct Goal {
  int slack;
  int sent_partial;       // when not negative, the search only counts the candidates lighter than this
  int min_list;           // the rule waits for this many candidates; at most max_list and 2^k
  bool in_order = false;  // the first min_list are wanted for their own sake, with ties in serial order
  bool stops_short = false;
  // From the partial weight `far` on, an effort's search has the larger slack `far_slack`.
  int far = kInfinity, far_slack = 0;

  // The least partial weight that allows a stop, once a codeword of this weight is known.
  template <class Weight>
  LCOSD_INLINE Weight stop_for(Weight total) const {
    return far == kInfinity ? total - slack : least(total - slack, most(total - far_slack, Weight(far)));
  }
};

constexpr int kNotWorkedOut = -1;

struct Verdict {
  bool settled;  // if not, the list is too short, and only `horizon` and `best` are set
  bool order_mattered;
  bool proven;
  int horizon, best, searches;
  int lighter;  // how many candidates, up to max_list, lie below the horizon
  int winner;   // an index into the list
  // The last examined candidate's partial weight: kInfinity if it lies past the list, or kNotWorkedOut.
  int last_partial;
  int last_cut;  // if min_list ended the search: the index just after that candidate. Otherwise 0.
};

// The earliest examined candidate of weight `best`.
LCOSD_INLINE void find_winner(const CandidateList& list, int last_partial, int cut, Verdict& verdict) {
  int winner_partial = kInfinity;
  bool tied = false;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    int matches = ballot(load_weights(list.total, start, list.count) == verdict.best);
    for (; matches; matches = without_lowest_one(matches)) {
      const int index = start + lowest_one(matches), partial = get(list.partial + index);
      if (partial > last_partial || (partial == last_partial && index >= cut)) continue;
      if (partial == winner_partial) tied = true;
      if (partial < winner_partial) {
        winner_partial = partial;
        verdict.winner = index;
        tied = false;
      }
    }
  }
  verdict.order_mattered |= tied;
}

// For a search that stops short, before max_list. The verdict has the horizon and the list's best weight.
LCOSD_INLINE void stop_short(const Shape& shape, const CandidateList& list, int radius, Verdict& verdict) {
  if (list.count < shape.codewords && radius < verdict.horizon - 1) return;
  Ints best = kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    const Mask examined = load_weights(list.partial, start, list.count) < verdict.horizon;
    best = least(best, select(examined, load_weights(list.total, start, list.count), Ints(kInfinity)));
  }
  verdict.settled = true;
  verdict.best = reduce_least(best);
  verdict.proven = verdict.best <= verdict.horizon || verdict.searches == shape.codewords;
  verdict.last_partial = verdict.horizon - 1;
  find_winner(list, verdict.last_partial, list.count, verdict);
}

// The list holds every candidate within `radius`, or else the first max_list.
LCOSD_STAGE Verdict apply_stopping_rule(const Shape& shape, const CandidateList& list, const Goal& goal,
                                        int radius) {
  const int count = list.count;
  const bool counting = goal.sent_partial >= 0;
  const auto total_at = [&](int start) {
    return counting ? Ints(goal.sent_partial) : load_weights(list.total, start, count);
  };
  Verdict verdict = {};
  Ints horizon = kInfinity, best = counting ? goal.sent_partial : kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    const Ints total = total_at(start);
    const Ints own = load_weights(list.partial, start, count) + int(goal.stops_short);
    horizon = least(horizon, most(own, goal.stop_for(total)));
    best = least(best, total);
  }
  verdict.horizon = reduce_least(horizon);
  verdict.best = reduce_least(best);
  if (goal.stops_short &&
      (verdict.searches = count_below(list.partial, count, verdict.horizon)) < shape.max_list) {
    stop_short(shape, list, radius, verdict);
    return verdict;
  }

  Ints first_beyond = kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    const Ints partial = load_weights(list.partial, start, count);
    first_beyond = least(first_beyond, select(partial < verdict.horizon, Ints(kInfinity), partial));
  }
  int last_partial = reduce_least(first_beyond);
  int before = last_partial == kInfinity ? count : count_below(list.partial, count, last_partial);
  verdict.lighter = least(before, shape.max_list);
  if (before >= shape.max_list) {
    // The lightest candidate of the whole list is seldom near its end, and then no cut has to be found.
    if (!counting) find_winner(list, kInfinity, 0, verdict);
    if (counting ||
        count_below(list.partial, count, get(list.partial + verdict.winner) + 1) <= shape.max_list) {
      verdict.settled = true;
      verdict.searches = shape.max_list;
      verdict.last_partial = kNotWorkedOut;
      verdict.proven = shape.max_list == shape.codewords;
      return verdict;
    }
    verdict.order_mattered = false;
    last_partial = nth_smallest(list.partial, count, shape.max_list, least(last_partial, radius));
    before = count_below(list.partial, count, last_partial);
  }

  int cut = 0;
  if (last_partial == kInfinity) {
    // The next candidate, if there is one, lies past the radius. Once that is the best weight, it
    // can only end the search, and need not be found.
    if (count < shape.codewords && radius < verdict.best - 1) return verdict;
    verdict.searches = least(count + 1, shape.codewords);
  } else {
    // The search ends within the group of candidates whose partial weight is `last_partial`.
    Ints best_before = counting ? goal.sent_partial : kInfinity, best_within = kInfinity, group = 0;
    LCOSD_ROLLED
    for (int start = 0; start < count; start += kLanes) {
      const Ints partial = load_weights(list.partial, start, count), total = total_at(start);
      best_before = least(best_before, select(partial < last_partial, total, Ints(kInfinity)));
      best_within = least(best_within, select(partial == last_partial, total, Ints(kInfinity)));
      group = group + only(partial == last_partial, Ints(1));
    }
    verdict.best = reduce_least(best_before);
    verdict.searches = before + 1;
    if (reduce_least(best_within) < verdict.best) {
      verdict.order_mattered = reduce_sum(group) > 1;
      verdict.searches = before;
      LCOSD_ROLLED
      for (int start = 0; start < count && cut == 0; start += kLanes) {
        int members = ballot(load_weights(list.partial, start, count) == last_partial);
        for (; members && cut == 0; members = without_lowest_one(members)) {
          const int index = start + lowest_one(members);
          verdict.best = least(verdict.best, get(list.total + index));
          const bool stops = !goal.stops_short && goal.stop_for(verdict.best) <= last_partial;
          if (++verdict.searches == shape.max_list || stops) cut = index + 1;
        }
      }
    } else if (goal.stop_for(verdict.best) > last_partial) {
      verdict.searches = shape.max_list;
    }
  }
  verdict.settled = true;
  verdict.proven = (!goal.stops_short && verdict.best <= last_partial) || verdict.searches == shape.codewords;
  verdict.last_partial = last_partial == kInfinity && count == shape.codewords ? kNotWorkedOut : last_partial;
  if (!counting) find_winner(list, last_partial, cut, verdict);
  return verdict;
}

// The verdict of a search that examines exactly `searches` candidates. The list holds at least so many.
LCOSD_STAGE Verdict examine_first(const Shape& shape, const CandidateList& list, int searches) {
  const int count = list.count, last_partial = nth_smallest(list.partial, count, searches, kInfinity - 1);
  const int cut = after_nth_match(list.partial, count, last_partial,
                                  searches - count_below(list.partial, count, last_partial));
  Ints best = kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    const Mask examined = comes_before(load_weights(list.partial, start, count), start, last_partial, cut);
    best = least(best, select(examined, load_weights(list.total, start, count), Ints(kInfinity)));
  }
  Verdict verdict = {};
  verdict.settled = true;
  verdict.order_mattered = count_below(list.partial, count, last_partial + 1) > searches;
  verdict.best = reduce_least(best);
  verdict.proven = verdict.best <= last_partial || searches == shape.codewords;
  verdict.searches = searches;
  verdict.last_partial = last_partial;
  verdict.last_cut = cut;
  find_winner(list, last_partial, cut, verdict);
  return verdict;
}

// Once the rule allows a stop it always does, so min_list can only put the stop off.
LCOSD_INLINE Verdict judge(const Shape& shape, const CandidateList& list, const Goal& goal, int radius) {
  Verdict verdict = apply_stopping_rule(shape, list, goal, radius);
  if (goal.min_list == 1 && !goal.in_order) return verdict;
  if (list.count < goal.min_list) verdict.settled = false;
  return verdict.settled && verdict.searches <= goal.min_list ? examine_first(shape, list, goal.min_list)
                                                              : verdict;
}

}  // namespace LCOSD_TARGET
