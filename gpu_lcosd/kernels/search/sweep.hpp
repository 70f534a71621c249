// A sweep: a radius in, every candidate whose partial weight is within it out, in no set order.
//
// Candidates form a tree. The root flips nothing, and a child flips one more information bit, less
// reliable than any that its parent flipped. A node is made only if its cost plus the trellis bound is
// within the radius, so few are dead ends and no candidate is missed. The lanes run over the columns
// of one node while the tree is small, and over the nodes of one column when it is large.
#pragma once
#include "search/information.hpp"
#include "search/trellis.hpp"

namespace LCOSD_TARGET {

constexpr int kOverflow = -1;

struct Nodes {
  int* cost;  // weight of the flipped information bits
  int* state;
  int* link;     // parent << kIndexBits | the bit flipped last
  int* columns;  // [words] the basis bits that flip
  int stride;
};

// What the stopping rule reads.
struct CandidateList {
  int* partial;
  int* total;
  const int* source;  // each candidate's node; or the beam search's planes of flipped information bits
  int count;
  bool from_beam;
};

LCOSD_INLINE Nodes nodes_of(const Workspace& ws) {
  const int stride = ws.shape.node_stride;
  return {ws.pool, ws.pool + stride, ws.pool + 2 * stride, ws.pool + 3 * stride, stride};
}

LCOSD_INLINE void plant_root(const Workspace& ws, const Nodes& nodes, int root_state) {
  put(nodes.cost, 0);
  put(nodes.state, root_state);
  put(nodes.link, 0);
  for (int w = 0; w < ws.shape.words; ++w) put(nodes.columns + w * nodes.stride, get(ws.syndrome + w));
  sync();
}

// The list of a search that ends at the root.
LCOSD_INLINE CandidateList list_root(const Workspace& ws, const Weights& weights) {
  const Nodes nodes = nodes_of(ws);
  put(nodes.cost, weights.root_local);
  put(nodes.columns, weights.root_total);
  put(nodes.state, 0);
  sync();
  return {nodes.cost, nodes.columns, nodes.state, 1, false};
}

// Both sweeps return the number of nodes, or kOverflow past `capacity`.
LCOSD_STAGE int sweep_by_node(const Workspace& ws, const Trellis& trellis, int radius, int capacity) {
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const int words = s.words, k_pad = s.k_pad, shift = trellis.shift;
  int count = 1;
  LCOSD_ROLLED
  for (int node = 0; node < count; ++node) {
    const int cost = get(nodes.cost + node), state = get(nodes.state + node), budget = radius - cost;
    const int end = node == 0 ? s.k : get(nodes.link + node) & kIndexMask;
    LCOSD_ROLLED
    for (int start = 0; start < end && get(ws.info_weight + start) <= budget; start += kLanes) {
      const Ints column = lane_index() + start, weight = load(ws.info_weight + start);
      const Ints next_state = load(ws.info_state + start) ^ state;
      const Ints togo = gather_bytes(ws.trellis, row_offsets(s, trellis, column) + next_state);
      const Packer children((column < end) & (shift_left(togo, shift) < (budget + 1) - weight));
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
    }
    sync();
  }
  return count;
}

LCOSD_STAGE int sweep_by_column(const Workspace& ws, const Trellis& trellis, int radius, int capacity) {
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const int words = s.words, shift = trellis.shift;
  int count = 1;
  LCOSD_ROLLED
  for (int column = s.k - 1; column >= 0; --column) {
    const int weight = get(ws.info_weight + column), flip = get(ws.info_state + column);
    if (weight > radius) continue;
    if (count > 1 << 16 && interrupted(ws)) return kOverflow;
    const int* const row =
        ws.trellis + least(row_for_column(column, s.row_detail), trellis.last_row) * s.row_words;
    const int parents = count;
    const Ints budget = radius - weight + 1;
    LCOSD_ROLLED
    for (int start = 0; start < parents; start += kLanes) {
      const Mask live = lanes_before(start, parents);
      const Ints togo = gather_bytes(row, load(nodes.state + start, live) ^ flip);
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

// Keeps the nodes that are candidates within the radius, and weighs them. Only the links survive.
LCOSD_STAGE CandidateList collect_candidates(const Workspace& ws, int node_count, int radius) {
  const Nodes nodes = nodes_of(ws);
  const int words = ws.shape.words;
  int count = 0;
  LCOSD_ROLLED
  for (int start = 0; start < node_count; start += kLanes) {
    const Mask live = lanes_before(start, node_count);
    const Ints partial = load(nodes.cost + start, live) + state_weight(ws, load(nodes.state + start, live));
    const Packer inside(live & (partial < radius + 1));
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
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    const Mask live = lanes_before(start, count);
    Ints total = load(nodes.cost + start, live);
    for (int w = 0; w < words; ++w)
      total = total + left_weight(ws, w, load(nodes.columns + w * nodes.stride + start, live));
    store(nodes.columns + start, total);
  }
  sync();
  return {nodes.cost, nodes.columns, nodes.state, count, false};
}

}  // namespace LCOSD_TARGET
