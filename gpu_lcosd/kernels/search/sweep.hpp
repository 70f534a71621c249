// A sweep: a radius in, every candidate whose partial weight is within it out, in no set order.
//
// Candidates form a tree. The root flips nothing, and a child flips one more information bit, less
// reliable than any that its parent flipped. A node is made only if its cost plus the trellis bound is
// within the radius, so few are dead ends and no candidate is missed. The lanes run over the columns
// of one node while the tree is small, and over the nodes of one column when it is large. The other
// sweep_*.hpp list the same candidates faster, where they apply.
#pragma once
#include "search/information.hpp"
#include "search/trellis.hpp"

namespace LCOSD_TARGET {

constexpr int kOverflow = -1;
constexpr int kNodesBetweenPolls = kThreads == 1 ? 1 << 16 : 1 << 12;
constexpr int kRootLink = -1;

struct Nodes {
  int* cost;  // weight of the flipped information bits
  int* state;
  int* link;     // parent << kIndexBits | the bit flipped last
  int* columns;  // [words] the basis bits that flip
  int stride;
};

// How a node's children lie, by their bits.
enum Siblings { kAscending, kDescending, kUnordered };

// The nodes of one sweep, from its root on.
struct Tree {
  int root, end;
  Siblings siblings;
};

// What the stopping rule reads.
struct CandidateList {
  int* partial;
  int* total;
  const int* source;  // each candidate's node; or the beam search's planes of flipped information bits
  int count;
  bool from_beam;
};

// What a sweep gives. There is no list if the tree's end is kOverflow.
struct Harvest {
  Tree tree;
  CandidateList list;
};

LCOSD_INLINE Nodes nodes_of(const Workspace& ws) {
  // A long launch learns its stride as it runs. Worked out ahead, the planes would take too many registers.
  const int stride = ws.shape.room == kShortLists ? ws.shape.node_stride : opaque(ws.shape.node_stride);
  return {ws.pool, ws.pool + stride, ws.pool + 2 * stride, ws.pool + 3 * stride, stride};
}

LCOSD_INLINE void plant_root(const Workspace& ws, int root, int root_state) {
  const Nodes nodes = nodes_of(ws);
  sync();
  put(nodes.cost + root, 0);
  put(nodes.state + root, root_state);
  put(nodes.link + root, kRootLink);
  for (int w = 0; w < ws.shape.words; ++w) put(nodes.columns + w * nodes.stride + root, get(ws.syndrome + w));
  sync();
}

// The list of a search that ends at the root.
LCOSD_INLINE CandidateList list_root(const Workspace& ws, const Weights& weights) {
  const Nodes nodes = nodes_of(ws);
  put(nodes.cost, weights.root_local);
  put(nodes.columns, weights.root_total);
  put(nodes.state, 0);
  put(nodes.link, kRootLink);
  sync();
  return {nodes.cost, nodes.columns, nodes.state, 1, false};
}

// Both sweeps return the end of their nodes, or kOverflow past `capacity`.
LCOSD_STAGE int sweep_by_node(const Workspace& ws, const Trellis& trellis, int radius, int capacity) {
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const RowOffsets offsets(s, trellis);
  const int words = s.words, k = s.k, k_pad = s.k_pad, shift = trellis.shift, dropped = trellis.dropped(s);
  const int *const weights = ws.info_weight, *const states = ws.info_state, *const rows = ws.trellis;
  int count = 1;
  LCOSD_ROLLED
  for (int node = 0; node < count; ++node) {
    const int cost = get(nodes.cost + node), state = get(nodes.state + node), budget = radius - cost;
    const int end = node == 0 ? k : get(nodes.link + node) & kIndexMask;
    LCOSD_ROLLED
    for (int start = 0; start < end && get(weights + start) <= budget; start += kLanes) {
      const Ints column = lane_index() + start, weight = load(weights + start);
      const Ints next_state = load(states + start) ^ state;
      const Ints togo = gather_bytes(rows, offsets.of(column) + (next_state >> dropped));
      const Mask chosen = (column < end) & (shift_left(togo, shift) < (budget + 1) - weight);
      const Packer children(chosen);
      if (children.count == 0) continue;
      if (count + children.count > capacity) return kOverflow;
      children.store(nodes.cost + count, weight + cost);
      children.store(nodes.state + count, next_state);
      children.store_indices(nodes.link + count, shift_left(node, kIndexBits) + start);
      for (int w = 0; w < words; ++w) {
        int* const plane = nodes.columns + w * nodes.stride;
        children.store(plane + count, load(ws.info_columns + w * k_pad + start) ^ get(plane + node));
      }
      count += children.count;
      sync();  // shows a GPU's compiler that the lanes go round together
    }
    sync();
  }
  return count;
}

// Flips only the bits below `columns`.
LCOSD_STAGE int sweep_by_column(const Workspace& ws, const Trellis& trellis, int radius, int capacity,
                                int root, int columns) {
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const int words = s.words, shift = trellis.shift, dropped = trellis.dropped(s);
  int count = root + 1;
  LCOSD_ROLLED
  for (int column = columns - 1; column >= 0; --column) {
    const int weight = get(ws.info_weight + column), flip = get(ws.info_state + column);
    if (weight > radius) continue;
    if (count > kNodesBetweenPolls && interrupted(ws)) return kOverflow;
    const int* const row = ws.trellis + trellis.row_for(s, column) * trellis.stride(s);
    const int parents = count;
    const Ints budget = radius - weight + 1;
    LCOSD_ROLLED
    for (int start = root; start < parents; start += kLanes) {
      const Mask live = lanes_before(start, parents);
      const Ints togo = gather_bytes(row, (load(nodes.state + start, live) ^ flip) >> dropped);
      const Packer children(live & (shift_left(togo, shift) < budget - load(nodes.cost + start, live)));
      if (count + children.count > capacity) return kOverflow;
      children.store_indices(nodes.link + count, start);
      count += children.count;
    }
    sync();
    LCOSD_ROLLED
    for (int start = parents; start < count; start += kLanes) {
      const Ints parent = load(nodes.link + start, lanes_before(start, count));
      const int left = count - start;
      store_first(nodes.link + start, shift_left(parent, kIndexBits) | column, left);
      store_first(nodes.cost + start, gather(nodes.cost, parent) + weight, left);
      store_first(nodes.state + start, gather(nodes.state, parent) ^ flip, left);
      for (int w = 0; w < words; ++w) {
        int* const plane = nodes.columns + w * nodes.stride;
        store_first(plane + start, gather(plane, parent) ^ get(ws.info_columns + w * s.k_pad + column), left);
      }
    }
    sync();
  }
  return count;
}

}  // namespace LCOSD_TARGET
