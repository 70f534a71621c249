// From the nodes of a sweep to its candidates, with their partial and total weights.
#pragma once
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

#ifdef __CUDACC__
// A register is a table of 32 weights, which one shuffle reads. Making them pays on a long list.
LCOSD_INLINE void weigh_by_shuffles(const Nodes& nodes, const WeightTables& tables, int words, int first,
                                    int end) {
  constexpr int kBits = 5, kTables = 7;
  LCOSD_ROLLED
  for (int w = 0; w < words; ++w) {
    Ints weights[kTables];
    LCOSD_UNROLL
    for (int t = 0; t < kTables; ++t)
      weights[t] = tables.left_weight(w, shift_left(lane_index(), kBits * t), kBits * t, kBits * (t + 1));
    const int *const so_far = w == 0 ? nodes.cost : nodes.columns, *const plane =
                                                                       nodes.columns + w * nodes.stride;
    LCOSD_ROLLED
    for (int start = first; start < end; start += kLanes) {
      const int index = least(start + lane_index(), end - 1), bits = read(plane + index);
      Ints total = read(so_far + index);
      LCOSD_UNROLL
      for (int t = 0; t < kTables; ++t) total += from_lane(weights[t], shift_right(bits, kBits * t));
      sync();
      store_first(nodes.columns + start, total, end - start);
    }
    sync();
  }
}
#endif

// Turns the columns of the candidates from `kept` on into their total weights.
LCOSD_STAGE CandidateList weigh_candidates(const Workspace& ws, int kept, int count) {
  const Nodes nodes = nodes_of(ws);
  const WeightTables tables(ws);
  const int words = ws.shape.words;
#ifdef __CUDACC__
  if (ws.shape.room != kShortLists && count - kept > 4 * kLanes) {
    weigh_by_shuffles(nodes, tables, words, kept, count);
    kept = count;
  }
#endif
  LCOSD_ROLLED
  for (int start = kept; start < count; start += kLanes) {
    const Mask live = lanes_before(start, count);
    Ints total = load(nodes.cost + start, live);
    for (int w = 0; w < words; ++w)
      total = total + tables.left_weight(w, load(nodes.columns + w * nodes.stride + start, live));
    store(nodes.columns + start, total);
  }
  sync();
  return {nodes.cost, nodes.columns, nodes.state, count, false};
}

// Adds to the first `kept` of the list the nodes whose partial weight is above `floor` and within the
// radius, and weighs them. Only the links survive.
LCOSD_STAGE CandidateList collect_candidates(const Workspace& ws, Tree tree, int kept, int floor,
                                             int radius) {
  const Nodes nodes = nodes_of(ws);
  const WeightTables tables(ws);
  const int words = ws.shape.words;
  int count = kept;
  LCOSD_ROLLED
  for (int start = tree.root; start < tree.end; start += kLanes) {
    const Mask live = lanes_before(start, tree.end);
    const Ints partial =
        load(nodes.cost + start, live) + tables.state_weight(load(nodes.state + start, live));
    const Packer inside(live & (floor < partial) & (partial < radius + 1));
    sync();
    inside.store(nodes.cost + count, partial);
    inside.store_indices(nodes.state + count, start);
    for (int w = 0; w < words; ++w) {
      int* const plane = nodes.columns + w * nodes.stride;
      const Ints bits = load(plane + start, live);
      sync();
      inside.store(plane + count, bits);
    }
    count += inside.count;
  }
  sync();
  return weigh_candidates(ws, kept, count);
}

}  // namespace LCOSD_TARGET
