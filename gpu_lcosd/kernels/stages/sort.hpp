// The sort: LLRs in, `order` out, ascending in reliability and then in position.
//
// A bitonic network sorts one key a position: the top of the float's size, with the position in the
// low bits. The rare neighbours that only the lost bits tell apart are then put right one by one.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

constexpr int kBlockVectors = kSortBlock / kLanes;
using Block = Ints[kBlockVectors];

LCOSD_INLINE void exchange(Ints& low, Ints& high) {
  const Ints smaller = least(low, high);
  high = most(low, high);
  low = smaller;
}

// Orders each lane with lane ^ Stride; `Bit` is set in the lane that takes the larger key.
template <int Stride, int Bit>
LCOSD_INLINE void exchange_lanes(Block& keys) {
  LCOSD_UNROLL
  for (int i = 0; i < kBlockVectors; ++i) {
    const Ints other = shuffle_xor<Stride>(keys[i]);
    keys[i] = by_lane_bit<Bit>(most(keys[i], other), least(keys[i], other));
  }
}

// Sorts bitonic runs of 2 * Stride keys.
template <int Stride>
LCOSD_INLINE void merge_runs(Block& keys) {
  if constexpr (Stride >= kLanes) {
    LCOSD_UNROLL
    for (int i = 0; i < kBlockVectors; ++i)
      if ((i & Stride / kLanes) == 0) exchange(keys[i], keys[i | Stride / kLanes]);
  } else {
    exchange_lanes<Stride, Stride>(keys);
  }
  if constexpr (Stride > 1) merge_runs<Stride / 2>(keys);
}

// Sorts runs of Size keys. Each key first meets its mirror image in the run, so all runs ascend.
// The upper vectors stay reversed, which no later step minds.
template <int Size>
LCOSD_INLINE void sort_runs(Block& keys) {
  if constexpr (Size > 2) sort_runs<Size / 2>(keys);
  if constexpr (Size > kLanes) {
    LCOSD_UNROLL
    for (int i = 0; i < kBlockVectors; ++i) {
      const int mirror = i ^ (Size / kLanes - 1);
      if (mirror < i) continue;
      keys[mirror] = shuffle_xor<kLanes - 1>(keys[mirror]);
      exchange(keys[i], keys[mirror]);
    }
  } else {
    exchange_lanes<Size - 1, Size / 2>(keys);
  }
  if constexpr (Size > 2) merge_runs<Size / 4>(keys);
}

LCOSD_INLINE void store_block(int* to, const Block& keys) {
  LCOSD_UNROLL
  for (int i = 0; i < kBlockVectors; ++i) store(to + i * kLanes, keys[i]);
}

// Merges sorted blocks. A partner past the end counts as infinite, so n needs no power of two.
LCOSD_INLINE void merge_blocks(int* keys, int count) {
  for (int size = 2 * kSortBlock; size < 2 * count; size *= 2) {
    for (int stride = size / 2; stride >= kSortBlock; stride /= 2) {
      const bool mirrored = stride == size / 2;
      for (int run = stride; run < count; run += 2 * stride)
        for (int upper = run, end = least(run + stride, count); upper < end; upper += kLanes) {
          const int lower = mirrored ? upper ^ (size - kLanes) : upper - stride;
          Ints low = load(keys + lower), high = load(keys + upper);
          if (mirrored) high = shuffle_xor<kLanes - 1>(high);
          exchange(low, high);
          store(keys + lower, low);
          store(keys + upper, high);
        }
    }
    for (int start = 0; start < count; start += kSortBlock) {
      Block block;
      LCOSD_UNROLL
      for (int i = 0; i < kBlockVectors; ++i) block[i] = load(keys + start + i * kLanes);
      merge_runs<kSortBlock / 2>(block);
      store_block(keys + start, block);
    }
  }
}

// Insertion sort on the whole floats, for the keys from `first` to `last` that are out of place.
LCOSD_STAGE void settle_near_ties(const Workspace& ws, int first, int last) {
  const int position_mask = (1 << ws.shape.index_bits) - 1;
  const auto size_of = [&](int key) { return get(ws.llr + (key & position_mask)) & ~kSignBit; };
  LCOSD_ROLLED
  for (int rank = first; rank <= last; ++rank) {
    const int key = get(ws.order + rank);
    for (int at = rank; at > 0; --at) {
      const int before = get(ws.order + at - 1);
      if (size_of(before) <= size_of(key)) break;
      sync();
      put(ws.order + at, before);
      put(ws.order + at - 1, key);
      sync();
    }
  }
}

LCOSD_STAGE void sort_positions(const Workspace& ws) {
  const int n = ws.shape.n, n_pad = ws.shape.n_pad, position_mask = (1 << ws.shape.index_bits) - 1;
  int* const order = ws.order;
  for (int start = 0; start < n_pad; start += kSortBlock) {
    Block keys;
    LCOSD_UNROLL
    for (int i = 0; i < kBlockVectors; ++i) {
      const int at = start + i * kLanes;
      const Ints size = select(lanes_before(at, n), shift_left(load(ws.llr + at), 1), Ints(-1));
      keys[i] = ((size ^ kSignBit) & ~position_mask) | (lane_index() + at);
    }
    sort_runs<kSortBlock>(keys);
    store_block(order + start, keys);
  }
  merge_blocks(order, n_pad);
  sync();

  for (int start = 1; start < n; start += kLanes) {
    const Mask live = lanes_before(start, n);
    const Ints key = load(order + start, live), before = load(order + start - 1, live);
    if (!any(live & (((key ^ before) & ~position_mask) == 0))) continue;
    const Ints size = magnitude(gather(ws.llr, key & position_mask));
    const Ints size_before = magnitude(gather(ws.llr, before & position_mask));
    if (any(size < size_before)) settle_near_ties(ws, start, least(start + kLanes, n) - 1);
  }
  sync();
  for (int start = 0; start < n_pad; start += kLanes)
    store(order + start,
          shift_left(lane_index() + start, kIndexBits) | (load(order + start) & position_mask));
}

}  // namespace LCOSD_TARGET
