// The flipping patterns of classic OSD: a number of flips in, every such set of information bits within a
// weight out, in *runs* that fill the lanes.
//
// A walk chooses the heavier flips one at a time: the *prefix*. The patterns of a run share it, and differ in
// their last flip. Among the kPairedBits lightest bits such runs would be short, so there they differ in
// their last two flips, which come from one list of all pairs. It takes no memory that grows with the order.
#pragma once
#include "base/workspace.hpp"
#include "search/select.hpp"

namespace LCOSD_TARGET {

// A pair's two bits lie above its state.
constexpr int kLightBitShift = kMostDelta, kHeavyBitShift = kMostDelta + 5;
static_assert(kPairedBits == 1 << (kHeavyBitShift - kLightBitShift));
constexpr int kRunsBetweenPolls = 256;

struct Run {
  const int *weights, *states;  // of the last flips, in lexicographic order; more may follow them
  int size;
  bool of_pairs;
  int depth, cost, state;  // the prefix's length, weight and state
};

class Patterns {
 public:
  // No walk may go past the weight `reach`.
  LCOSD_INLINE Patterns(const Workspace& ws, int root_state, int reach)
      : prefix(ws.pool + pattern_layout().prefix),
        ws_(ws),
        root_state_(root_state),
        lightest_(ws.pool + pattern_layout().lightest),
        pair_weight_(ws.pool + pattern_layout().pair_weight),
        pair_state_(ws.pool + pattern_layout().pair_state) {
    sync();
    LCOSD_ROLLED
    for (int flips = 0, sum = 0; flips < ws.shape.order; sum += get(ws.info_weight + flips++))
      put(lightest_ + flips, sum);
    if (ws.shape.order >= 2) list_pairs(paired_bits(ws.shape.k, reach));
    sync();
  }

  // Gives visitor.scan every pattern of exactly `flips` of the bits below `bits` whose weight is within
  // visitor.reach(), among others. The reach may shrink meanwhile. Returns false if it was interrupted.
  template <class Visitor>
  LCOSD_INLINE bool walk(int flips, int bits, Visitor& visitor) const {
    const int *const weights = ws_.info_weight, *const states = ws_.info_state;
    int depth = 0, cost = 0, state = root_state_, end = bits;
    LCOSD_ROLLED
    for (int runs = 0;;) {
      const int left = flips - depth;
      if (left <= 2) {
        const bool of_pairs = left == 2;
        const int budget = visitor.reach() - cost;
        const int size = of_pairs ? pairs_of(paired_bits(end, budget)) : count_up_to(weights, end, budget);
        visitor.scan(Run{of_pairs ? pair_weight_ : weights, of_pairs ? pair_state_ : states, size, of_pairs,
                         depth, cost, state});
        if (++runs % kRunsBetweenPolls == 0 && interrupted(ws_)) return false;
      }
      int next = left == 1 ? end : left == 2 ? kPairedBits : left - 1;
      LCOSD_ROLLED
      while (next >= end ||
             cost + get(weights + next) + get(lightest_ + flips - depth - 1) > visitor.reach()) {
        if (depth == 0) return true;
        const int undone = get(prefix + --depth);
        cost -= get(weights + undone);
        state ^= get(states + undone);
        next = undone + 1;
        end = depth > 0 ? get(prefix + depth - 1) : bits;
      }
      sync();
      put(prefix + depth++, next);
      sync();
      cost += get(weights + next);
      state ^= get(states + next);
      end = next;
    }
  }

  int* const prefix;  // descending; a visitor may write past a run's depth

 private:
  LCOSD_INLINE static int pairs_of(int bits) { return bits * (bits - 1) / 2; }

  // The bits below `end` that can be the heavier one of a listed pair within the budget.
  LCOSD_INLINE int paired_bits(int end, int budget) const {
    return count_up_to(ws_.info_weight, least(end, kPairedBits), budget - get(ws_.info_weight));
  }

  LCOSD_INLINE void list_pairs(int bits) const {
    LCOSD_ROLLED
    for (int heavy = 1; heavy < bits; ++heavy) {
      const int weight = get(ws_.info_weight + heavy),
                state = get(ws_.info_state + heavy) | heavy << kHeavyBitShift;
      for (int start = 0; start < heavy; start += kLanes) {
        const int at = pairs_of(heavy) + start;
        const Ints light = load(ws_.info_state + start) | shift_left(lane_index() + start, kLightBitShift);
        store_first(pair_weight_ + at, load(ws_.info_weight + start) + weight, heavy - start);
        store_first(pair_state_ + at, light ^ state, heavy - start);
      }
    }
    store(pair_weight_ + pairs_of(bits), kInfinity);
    store(pair_state_ + pairs_of(bits), 0);
  }

  const Workspace& ws_;
  const int root_state_;
  int *const lightest_, *const pair_weight_, *const pair_state_;
};

}  // namespace LCOSD_TARGET
