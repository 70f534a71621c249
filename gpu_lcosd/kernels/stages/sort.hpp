// The sort: LLRs in, `order` out, ascending in reliability and then in position.
//
// A bitonic network sorts one key a position: the top of the float's size, with the position in the
// low bits. The rare neighbours that only the lost bits tell apart are then put right one by one.
#pragma once
#include "base/workspace.hpp"
#include "stages/bitonic.hpp"

namespace LCOSD_TARGET {

// As many keys as the registers hold.
constexpr int kLargeBlock = kLanes < 8 ? kSortBlock : 2 * kSortBlock;

template <int Size>
LCOSD_INLINE void sort_block(const Workspace& ws, int start) {
  const int position_mask = (1 << ws.shape.index_bits) - 1, n = ws.shape.n;
  Ints keys[Size / kLanes];
  LCOSD_UNROLL
  for (int i = 0; i < Size / kLanes; ++i) {
    const int at = start + i * kLanes;
    Ints size = shift_left(load(ws.llr + at), 1);
    if (start + Size > n) size = select(lanes_before(at, n), size, Ints(-1));
    keys[i] = (size & ~position_mask) ^ ((lane_index() + (start | kSignBit)) + i * kLanes);
  }
  sort_down_lanes<Size>(keys);
  store_down_lanes(ws.order + start, keys);
}

// Merges sorted blocks. A partner past the end counts as infinite, so n needs no power of two.
LCOSD_INLINE void merge_blocks(int* keys, int count) {
  for (int size = 2 * kLargeBlock; size < 2 * count; size *= 2) {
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
      constexpr int kVectors = kSortBlock / kLanes;
      Ints block[kVectors];
      LCOSD_UNROLL
      for (int i = 0; i < kVectors; ++i) block[i] = load(keys + start + i * kLanes);
      merge_vectors<kVectors / 2>(block);
      merge_lanes<kLanes / 2>(block);
      LCOSD_UNROLL
      for (int i = 0; i < kVectors; ++i) store(keys + start + i * kLanes, block[i]);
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

// Whether any two neighbours differ in their positions alone.
LCOSD_INLINE bool has_near_ties(const Workspace& ws) {
  const int* const order = ws.order;
  const int last = most(ws.shape.n - 1 - kLanes, 0),
            size_mask = shift_left(-1, ws.shape.index_bits) & ~kSignBit;
  const auto gaps_at = [&](int start) { return (load(order + start) ^ load(order + start + 1)) & size_mask; };
  // The last vector overlaps the one before, so that none is partly filled.
  Ints closest = gaps_at(last);
  for (int start = 0; start < last; start += kLanes) closest = least(closest, gaps_at(start));
  return any((closest == 0) & lanes_before(1, ws.shape.n));
}

LCOSD_INLINE void sort_keys(const Workspace& ws) {
  const int n_pad = ws.shape.n_pad, in_large_blocks = n_pad & -kLargeBlock;
  LCOSD_ROLLED
  for (int start = 0; start < in_large_blocks; start += kLargeBlock) sort_block<kLargeBlock>(ws, start);
  if (in_large_blocks < n_pad) sort_block<kSortBlock>(ws, in_large_blocks);
  sync();
  merge_blocks(ws.order, n_pad);
  sync();
}

LCOSD_INLINE void turn_keys_into_tags(const Workspace& ws) {
  const int n_pad = ws.shape.n_pad, position_mask = (1 << ws.shape.index_bits) - 1;
  int* const order = ws.order;
  for (int block = 0; block < n_pad; block += kSortBlock) {
    const Ints ranks = shift_left(lane_index() + block, kIndexBits);
    LCOSD_UNROLL
    for (int i = 0; i < kSortBlock; i += kLanes)
      store(order + block + i, (ranks + (i << kIndexBits)) | (load(order + block + i) & position_mask));
  }
}

LCOSD_STAGE void sort_positions(const Workspace& ws) {
  const int n = ws.shape.n, position_mask = (1 << ws.shape.index_bits) - 1;
  int* const order = ws.order;
  sort_keys(ws);
  LCOSD_ROLLED
  for (int start = has_near_ties(ws) ? 1 : n; start < n; start += kLanes) {
    const Mask live = lanes_before(start, n);
    const Ints key = load(order + start, live), before = load(order + start - 1, live);
    if (!any(live & (((key ^ before) & ~position_mask) == 0))) continue;
    const Ints size = magnitude(gather(ws.llr, key & position_mask));
    const Ints size_before = magnitude(gather(ws.llr, before & position_mask));
    if (any(size < size_before)) settle_near_ties(ws, start, least(start + kLanes, n) - 1);
  }
  sync();
  turn_keys_into_tags(ws);
}

}  // namespace LCOSD_TARGET
