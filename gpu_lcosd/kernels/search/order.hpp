// Classic OSD: a frame's information bits in, the lightest codeword within `order` flips of them out.
//
// The local bits here only prune: a pattern whose own weight and state already outweigh the best codeword is
// not re-encoded. Of equally light codewords, the winner is the one that a serial search meets first. That
// search takes the patterns by their own weight, and then in lexicographic order.
#pragma once
#include "search/flips.hpp"
#include "search/patterns.hpp"

namespace LCOSD_TARGET {

// Ends a list of flips. It is less than any bit, so that a pattern comes before those that extend it.
constexpr int kNoMoreFlips = -1;

// Keeps the best of the patterns that it is shown, from the root on.
class Lightest {
 public:
  LCOSD_INLINE Lightest(const Workspace& ws, int* prefix, int root_total)
      : total(root_total), flips(ws.pool + pattern_layout().winner), ws_(ws), tables_(ws), prefix_(prefix) {
    put(flips, kNoMoreFlips);
    sync();
  }

  // A pattern as heavy as the best codeword can at most tie, and comes later unless the winner's is too.
  LCOSD_INLINE int reach() const { return own == total ? total : total - 1; }

  LCOSD_INLINE void scan(const Run& run) {
    // The usual number of local bits is worth a loop of its own.
    constexpr int kUsualBits = order_local_bits(kTableBits);
    if (tables_.delta == kUsualBits) scan(run, kUsualBits);
    else scan(run, tables_.delta);
  }

  int total, own = 0;  // the winner's weight, and that of its information bits alone
  int* const flips;    // descending

 private:
  // The budget may be out of date, which only lets more through.
  LCOSD_INLINE void scan(const Run& run, int local_bits) {
    WeightTables tables = tables_;
    tables.delta = local_bits;
    const Ints state = run.state, budget = total + 1 - run.cost;
    LCOSD_ROLLED
    for (int start = 0; start < run.size; start += kLanes) {
      const Ints weight = load(run.weights + start),
                 partial = weight + tables.state_weight(load(run.states + start) ^ state);
      if (LCOSD_SELDOM(any(partial < budget))) re_encode(run, start, weight, partial);
    }
  }

  LCOSD_INLINE void re_encode(const Run& run, int start, Ints weight, Ints partial) {
    const int budget = total + 1 - run.cost;
    const Ints entry = load(run.states + start);
    Mask hopeful = lanes_before(start, run.size) & (partial < budget);
    Ints sum = only(hopeful, partial);
    for (int w = 0; w < ws_.shape.words; ++w) {
      const int* const columns = ws_.info_columns + w * ws_.shape.k_pad;
      int shared = get(ws_.syndrome + w);
      LCOSD_ROLLED
      for (int i = 0; i < run.depth; ++i) shared ^= get(columns + get(prefix_ + i));
      const Ints last = run.of_pairs ? gather(columns, (entry >> kLightBitShift) & (kPairedBits - 1)) ^
                                           gather(columns, entry >> kHeavyBitShift)
                                     : load(columns + start);
      sum = sum + tables_.left_weight(w, last ^ shared);
      hopeful = hopeful & (sum < budget);
      if (!any(hopeful)) return;
    }
    const int least_sum = reduce_least(select(hopeful, sum, Ints(kInfinity)));
    hopeful = hopeful & (sum == least_sum);
    const int least_weight = reduce_least(select(hopeful, weight, Ints(kInfinity)));
    offer(run, start + lowest_one(ballot(hopeful & (weight == least_weight))), run.cost + least_sum,
          run.cost + least_weight);
  }

  // Its total is at most the winner's.
  LCOSD_INLINE void offer(const Run& run, int index, int new_total, int new_own) {
    if (new_total == total && new_own > own) return;
    const int entry = get(run.states + index);
    sync();
    put(prefix_ + run.depth, run.of_pairs ? entry >> kHeavyBitShift : index);
    put(prefix_ + run.depth + 1, run.of_pairs ? (entry >> kLightBitShift) & (kPairedBits - 1) : kNoMoreFlips);
    put(prefix_ + run.depth + 2, kNoMoreFlips);
    sync();
    if (new_total == total && new_own == own) {
      int same = 0;
      LCOSD_ROLLED
      while (get(prefix_ + same) == get(flips + same)) ++same;
      if (get(prefix_ + same) > get(flips + same)) return;
    }
    sync();
    for (int i = thread_index(); i < run.depth + 3; i += kThreads) write(flips + i, read(prefix_ + i));
    sync();
    total = new_total;
    own = new_own;
  }

  const Workspace& ws_;
  const WeightTables tables_;
  int* const prefix_;
};

// Counts the patterns whose own weight lies from `low` to `high`.
struct PatternCount {
  int low, high, found;

  LCOSD_INLINE int reach() const { return high; }
  LCOSD_INLINE void scan(const Run& run) {
    found += count_below(run.weights, run.size, high + 1 - run.cost);
    if (low > run.cost) found -= count_below(run.weights, run.size, low - run.cost);
  }
};

struct OrderVerdict {
  bool settled;  // if not, it was interrupted
  int best, searches;
};

// The trivial rule stops the serial search at the first pattern, from the winner on, that is as heavy as the
// best codeword. So it examines all the lighter patterns and one more; and if the winner's is itself that
// heavy, the equally heavy ones before it. Those leave out one of its flips, and agree with it above there.
LCOSD_INLINE OrderVerdict count_searches(const Workspace& ws, const Patterns& patterns,
                                         const Lightest& winner) {
  PatternCount count = {0, winner.total - 1, 0};
  int searches = 1, bits = ws.shape.k, most_flips = ws.shape.order;
  LCOSD_ROLLED
  for (int shared = 0, rest = winner.total;; ++shared) {
    searches += count.low == 0 && count.high >= 0;  // the pattern of no more flips
    LCOSD_ROLLED
    for (int flips = 1; flips <= most_flips; ++flips)
      if (!patterns.walk(flips, bits, count)) return {};
    if (winner.own < winner.total || (bits = get(winner.flips + shared)) == kNoMoreFlips) break;
    most_flips = ws.shape.order - shared;
    count.low = count.high = rest;
    rest -= get(ws.info_weight + bits);
  }
  return {true, winner.total, least(searches + count.found, ws.shape.max_list)};
}

// The winner's flips go to `word` (information bits) and `syndrome` (basis bits).
LCOSD_STAGE OrderVerdict search_to_order(const Workspace& ws, const Weights& weights) {
  const int root_total = weights.root_total;
  if (root_total == 0 || ws.shape.order == 0) return {true, root_total, 1};
  const Patterns patterns(ws, list_information_bits(ws, weights, root_total), root_total);
  Lightest winner(ws, patterns.prefix, root_total);
  // Few flips first, since they are likely to narrow the reach of the others.
  LCOSD_ROLLED
  for (int flips = 1; flips <= ws.shape.order; ++flips)
    if (!patterns.walk(flips, ws.shape.k, winner)) return {};
  const OrderVerdict verdict = count_searches(ws, patterns, winner);
  sync();
  LCOSD_ROLLED
  for (int i = 0, bit; (bit = get(winner.flips + i)) != kNoMoreFlips; ++i) flip_information_bit(ws, bit);
  sync();
  return verdict;
}

}  // namespace LCOSD_TARGET
