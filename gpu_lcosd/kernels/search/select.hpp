// Order statistics of an array of weights, by counting passes.
#pragma once
#include "lanes/lanes.hpp"

namespace LCOSD_TARGET {

// Lanes past the end read as kInfinity.
LCOSD_INLINE Ints load_weights(const int* values, int start, int count) {
  if (kThreads == 1 && !LCOSD_SELDOM(start + kLanes > count)) return load(values + start);
  const Mask live = lanes_before(start, count);
  return select(live, load(values + start, live), Ints(kInfinity));
}

// The lanes of the vector at `start` that are below `value`, or equal it at an index below `cut`.
LCOSD_INLINE Mask comes_before(Ints values, int start, int value, int cut) {
  return (values < value) | ((values == value) & lanes_before(start, cut));
}

LCOSD_INLINE int count_below(const int* values, int count, int limit) {
  Ints below = 0;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes)
    below = below + only(load_weights(values, start, count) < limit, Ints(1));
  return reduce_sum(below);
}

// The same for values that ascend, and are padded to whole vectors: it stops at the first above the limit.
LCOSD_INLINE int count_up_to(const int* ascending, int count, int limit) {
  int within = 0;
  for (int start = 0; start == within && start < count; start += kLanes)
    within += count_ones(ballot(load(ascending + start) < limit + 1));
  return least(within, count);
}

// The `place`-th smallest value, from 1. Each pass narrows the range to values that occur, so a
// few distinct values take few passes.
LCOSD_STAGE int nth_smallest(const int* values, int count, int place, int high) {
  int low = 0;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    Ints within = 0, under = 0, over = kInfinity;
    LCOSD_ROLLED
    for (int start = 0; start < count; start += kLanes) {
      const Ints value = load_weights(values, start, count);
      const Mask above = middle < value;
      within = within + only(!above, Ints(1));
      under = most(under, only(!above, value));
      over = least(over, select(above, value, Ints(kInfinity)));
    }
    const int found = reduce_sum(within);
    if (found == place) return reduce_most(under);
    if (found > place) high = reduce_most(under);
    else low = reduce_least(over);
  }
  return low;
}

// The index just after the `place`-th value that equals `wanted`, or `count` if there are fewer.
LCOSD_INLINE int after_nth_match(const int* values, int count, int wanted, int place) {
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    int matches = ballot(load_weights(values, start, count) == wanted);
    if (count_ones(matches) >= place) {
      for (; place > 1; --place) matches = without_lowest_one(matches);
      return start + lowest_one(matches) + 1;
    }
    place -= count_ones(matches);
  }
  return count;
}

}  // namespace LCOSD_TARGET
