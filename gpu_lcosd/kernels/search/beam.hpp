// The beam search: a radius in, the first max_list candidates within it out, ties in serial order.
//
// This is the slow and sure way, for lists that overflow every sweep. The serial order
// is by partial weight, and then lexicographic from the most reliable bit down, 0 before 1. All paths
// advance together, each followed by its flipped twin, so they stay in lexicographic order. With an
// exact trellis a path's bound is the weight of its best candidate, so the first max_list paths by
// (bound, index) lead to the first max_list candidates. Time and memory are bounded whatever the ties.
#pragma once
#include "search/select.hpp"
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void fill_exact_trellis(const Workspace& ws, int* togo) {
  const int states = most(1 << ws.shape.delta, kLanes), stride = exact_row_words(ws.shape);
  const Ints state_mask = (1 << ws.shape.delta) - 1;
  for (int start = 0; start < states; start += kLanes)
    store(togo + start, WeightTables(ws).state_weight((lane_index() + start) & state_mask));
  sync();
  LCOSD_ROLLED
  for (int column = 0; column < ws.shape.k - 1 && !(states > 4096 && interrupted(ws));
       ++column, togo += stride) {
    const int weight = get(ws.info_weight + column), flip = get(ws.info_state + column);
    LCOSD_ROLLED
    for (int start = 0; start < states; start += kLanes)
      store(togo + stride + start,
            least(load(togo + start), gather(togo, (lane_index() + start) ^ flip) + weight));
    sync();
  }
}

// Packs the indices of the first max_list branches within the radius over `bounds`, and returns
// their number. A full beam also draws the radius in.
LCOSD_INLINE int choose_branches(int* bounds, int branches, int max_list, int& radius) {
  int cut = branches;
  if (count_below(bounds, branches, radius + 1) > max_list) {
    radius = nth_smallest(bounds, branches, max_list, radius);
    cut = after_nth_match(bounds, branches, radius, max_list - count_below(bounds, branches, radius));
  }
  int count = 0;
  LCOSD_ROLLED
  for (int start = 0; start < branches; start += kLanes) {
    const Packer kept(comes_before(load_weights(bounds, start, branches), start, radius, cut));
    sync();
    kept.store_indices(bounds + count, start);
    count += kept.count;
  }
  sync();
  return count;
}

// Re-encodes each path, to turn its cost and state planes into partial and total weights.
LCOSD_INLINE void weigh_paths(const Workspace& ws, int* paths, int count) {
  const Shape& s = ws.shape;
  const int stride = path_stride(s);
  LCOSD_ROLLED
  for (int start = 0; start < count && !interrupted(ws); start += kLanes) {
    const Mask live = lanes_before(start, count);
    const Ints partial =
        load(paths + start, live) + WeightTables(ws).state_weight(load(paths + stride + start, live));
    Ints total = partial;
    LCOSD_ROLLED
    for (int w = 0; w < s.words; ++w) {
      Ints bits = get(ws.syndrome + w);
      LCOSD_ROLLED
      for (int first = 0; first < s.k; first += 32) {
        const Ints flips = load(paths + (2 + first / 32) * stride + start, live);
        if (!any(!(flips == 0))) continue;
        for (int b = 0, end = least(32, s.k - first); b < end; ++b)
          bits = bits ^ ((shift_left(flips, 31 - b) >> 31) & get(ws.info_columns + w * s.k_pad + first + b));
      }
      total = total + WeightTables(ws).left_weight(w, bits);
    }
    store(paths + start, partial);
    store(paths + stride + start, total);
  }
  sync();
}

// Paths are planes of path_stride words: the cost, the state, and the flipped information bits.
LCOSD_STAGE CandidateList beam_search(const Workspace& ws, int root_state, int radius) {
  const Shape& s = ws.shape;
  const int stride = path_stride(s), planes = path_planes(s);
  int *paths = ws.pool, *next = paths + planes * stride;
  int *const branches = next + planes * stride, *const togo = branches + 3 * stride;
  fill_exact_trellis(ws, togo);
  put(paths, 0);
  put(paths + stride, root_state);
  sync();

  int count = 1;
  LCOSD_ROLLED
  for (int column = s.k - 1; column >= 0 && count > 0; --column) {
    if (interrupted(ws)) return {};
    const int weight = get(ws.info_weight + column), flip = get(ws.info_state + column);
    const int* const row = togo + column * exact_row_words(s);
    // Branch 2 p keeps path p as it is, and branch 2 p + 1 flips this bit.
    const auto cost_of = [&](Ints branch) {
      return gather(paths, branch >> 1) + ((0 - (branch & 1)) & weight);
    };
    const auto state_of = [&](Ints branch) {
      return gather(paths + stride, branch >> 1) ^ ((0 - (branch & 1)) & flip);
    };
    LCOSD_ROLLED
    for (int start = 0; start < 2 * count; start += kLanes) {
      const Ints branch = least(lane_index() + start, Ints(2 * count - 1));
      store(branches + start, cost_of(branch) + gather(row, state_of(branch)));
    }
    sync();
    count = choose_branches(branches, 2 * count, s.max_list, radius);

    const int plane = 2 + column / 32;
    const bool new_plane = column == s.k - 1 || column % 32 == 31;
    LCOSD_ROLLED
    for (int start = 0; start < count; start += kLanes) {
      const Ints branch = load(branches + start, lanes_before(start, count));
      store(next + start, cost_of(branch));
      store(next + stride + start, state_of(branch));
      const Ints earlier = new_plane ? Ints(0) : gather(paths + plane * stride, branch >> 1);
      store(next + plane * stride + start, earlier | shift_left(branch & 1, column % 32));
      LCOSD_ROLLED
      for (int p = plane + 1; p < planes; ++p)
        store(next + p * stride + start, gather(paths + p * stride, branch >> 1));
    }
    sync();
    int* const spent = paths;
    paths = next;
    next = spent;
  }
  weigh_paths(ws, paths, count);
  return {paths, paths + stride, paths + 2 * stride, count, true};
}

}  // namespace LCOSD_TARGET
