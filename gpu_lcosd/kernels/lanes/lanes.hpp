// The lanes layer: kLanes 32-bit values that take the same steps. The stages are written on it.
//
// Control flow is uniform: a branch may depend on scalars, ballots and reductions. It depends on a lane only
// around `read` and `write`, and in the files that are for a GPU alone.
// Each target provides:
//   Ints, Floats, Mask       arithmetic, comparisons, select, least, most; floats round exactly
//   load, store              contiguous; with a mask, the other lanes read as zero
//   load_first               the same for memory that ends: nothing past `count` is touched
//   store_first              stores `count` lanes, and may spoil the rest as a Packer does
//   store_exactly            stores `count` lanes, and touches no more
//   load_xor                 lane i reads word (start + i) ^ flip
//   gather, scatter, lookup  by index; lookup reads a table of 2^kTableBits entries
//   gather_in_place          for a batch of vectors
//   scatter_least            the least unsigned value wins; a batch must ascend, and lie below the one before
//   ones_in                  counts each lane's ones
//   gather_among             a gather from an array of `count` entries, a multiple of 64
//   copy_lane, add_where_bit on Longs, the CPUs' lanes of 64 bits
//   Packer                   stores the chosen lanes side by side, and may spoil kLanes more
//   ballot, mask_of          between a mask and its bits
//   shuffle_xor, reduce_*    across lanes
//   interleave               two vectors' lanes in turn; not on a GPU
//   BitTest                  finds the lanes that have one bit, and adds an operand to them
//   *_bytes                  the same registers as 4 * kLanes bytes
//   get, put, toggle         one value in memory; scale_float multiplies the float there
//   read, write              the same for each of the kThreads threads that share the lanes, by thread_index
//   read_quad, write_halves  the same for four neighbours, which a CPU holds in one vector
//   toggle_shared            a toggle by one thread, of a word that others may toggle too
//   take_ticket              adds 1 to a counter that all threads or warps share, and gives its old value
//   share_ones               has some thread visit the index of each one in a word
//   sync                     must separate two lanes' uses of one address, unless both read
#pragma once

#if defined(__CUDACC__)
#include "lanes/cuda.hpp"
#elif defined(LCOSD_AVX512)
#include "lanes/avx512.hpp"
#elif defined(LCOSD_AVX2)
#include "lanes/avx2.hpp"
#else
#include "lanes/portable.hpp"
#endif

namespace LCOSD_TARGET {

// The lanes of the vector at `start` that lie before `end`.
LCOSD_INLINE Mask lanes_before(int start, int end) { return lane_index() < end - start; }
LCOSD_INLINE bool any(Mask mask) { return ballot(mask) != 0; }

// The lanes whose bits are set in a packed array, from bit `start`, a multiple of kLanes.
LCOSD_INLINE Mask mask_at(const int* bits, int start) {
  return mask_of(shift_right(get(bits + (start >> 5)), start & 31));
}

// A value that all lanes have, and that may decide a branch. A GPU's compiler cannot see that they agree
// after an exchange or a division, and one such branch makes it guard every collective: see
// docs/methods/cuda.md.
LCOSD_INLINE int common_value(Ints a) {
#ifdef __CUDACC__
  return from_lane(a, 0);
#else
  return first_lane(a);
#endif
}

template <int Stride = kLanes / 2, class Combine>
LCOSD_INLINE int fold(Ints value, Combine combine) {
  value = combine(value, shuffle_xor<Stride>(value));
  if constexpr (Stride > 1) return fold<Stride / 2>(value, combine);
  else return common_value(value);
}

#ifndef LCOSD_NATIVE_GATHER_AMONG
LCOSD_INLINE Ints gather_among(const int* from, int, Ints index) { return gather(from, index); }
#endif

#ifndef LCOSD_NATIVE_REDUCTIONS
LCOSD_INLINE int reduce_least(Ints v) {
  return fold(v, [](Ints a, Ints b) { return least(a, b); });
}
LCOSD_INLINE int reduce_most(Ints v) {
  return fold(v, [](Ints a, Ints b) { return most(a, b); });
}
LCOSD_INLINE int reduce_sum(Ints v) {
  return fold(v, [](Ints a, Ints b) { return a + b; });
}
LCOSD_INLINE int reduce_xor(Ints v) {
  return fold(v, [](Ints a, Ints b) { return a ^ b; });
}
#endif

}  // namespace LCOSD_TARGET
