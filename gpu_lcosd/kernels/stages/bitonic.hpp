// Bitonic sorting networks on keys in registers.
#pragma once
#include "lanes/lanes.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void exchange(Ints& low, Ints& high) {
  const Ints smaller = least(low, high);
  high = most(low, high);
  low = smaller;
}

// Orders each vector with the one `Stride` away, and so on for each smaller stride.
template <int Stride, int Vectors>
LCOSD_INLINE void merge_vectors(Ints (&keys)[Vectors]) {
  if constexpr (Stride > 0) {
    LCOSD_UNROLL
    for (int i = 0; i < Vectors; ++i)
      if ((i & Stride) == 0) exchange(keys[i], keys[i | Stride]);
    merge_vectors<Stride / 2>(keys);
  }
}

// The same between the lanes of each vector.
template <int Stride, int Vectors>
LCOSD_INLINE void merge_lanes(Ints (&keys)[Vectors]) {
  if constexpr (Stride > 0) {
    LCOSD_UNROLL
    for (int i = 0; i < Vectors; ++i) {
      const Ints own = keys[i], other = shuffle_xor<Stride>(own);
      keys[i] = by_lane_bit<Stride>(most(own, other), least(own, other));
    }
    merge_lanes<Stride / 2>(keys);
  }
}

// Sorts runs of Size keys, where key i lies in lane i / Vectors of vector i % Vectors. The short strides
// are the most used, and so need no shuffle. Each key first meets its mirror image, so all runs ascend.
template <int Size, int Vectors>
LCOSD_INLINE void sort_down_lanes(Ints (&keys)[Vectors]) {
  if constexpr (Size > 2) sort_down_lanes<Size / 2>(keys);
  if constexpr (Size <= Vectors) {
    LCOSD_UNROLL
    for (int i = 0; i < Vectors; ++i)
      if ((i & Size / 2) == 0) exchange(keys[i], keys[i ^ (Size - 1)]);
    merge_vectors<Size / 4>(keys);
  } else {
    constexpr int kWidth = Size / Vectors;
    LCOSD_UNROLL
    for (int i = 0; i < Vectors / 2; ++i) {
      Ints low = keys[i], high = shuffle_xor<kWidth - 1>(keys[Vectors - 1 - i]);
      exchange(low, high);
      keys[i] = by_lane_bit<kWidth / 2>(high, low);
      keys[Vectors - 1 - i] = shuffle_xor<kWidth - 1>(by_lane_bit<kWidth / 2>(low, high));
    }
    merge_lanes<kWidth / 4>(keys);
    merge_vectors<Vectors / 2>(keys);
  }
}

// Stores lane l of vector v at l * Vectors + v. Each round moves one bit of v below those of l.
template <int Vectors, int Moved = 1>
LCOSD_INLINE void store_down_lanes(int* to, const Ints (&keys)[Vectors]) {
#ifdef __CUDACC__
  LCOSD_UNROLL
  for (int i = 0; i < Vectors; ++i) scatter(to + i, lane_index() * Vectors, keys[i]);
#else
  if constexpr (Moved == Vectors) {
    LCOSD_UNROLL
    for (int i = 0; i < Vectors; ++i) store(to + i * kLanes, keys[i]);
  } else {
    Ints mixed[Vectors];
    LCOSD_UNROLL
    for (int i = 0; i < Vectors / 2; ++i)
      interleave(keys[i], keys[i + Vectors / 2], mixed[2 * i], mixed[2 * i + 1]);
    store_down_lanes<Vectors, 2 * Moved>(to, mixed);
  }
#endif
}

}  // namespace LCOSD_TARGET
