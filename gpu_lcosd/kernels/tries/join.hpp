// The join: a try's two sides in; out, the pairs of patterns that make a codeword and pass both filters.
//
// One side is stored by its key, where the likeliest pattern wins. Each pattern of the other, with the
// syndrome added, looks up its own key. cpu_reference/join.py does the same.
#pragma once
#include "tries/join_space.hpp"

namespace LCOSD_TARGET {

constexpr int kBatchVectors = kBatch / kLanes;
// A match is its stored pattern << kKeyShift | its ones in the first filter << kOnesShift | its probed
// pattern.
constexpr int kOnesShift = 14, kProbedMask = (1 << kOnesShift) - 1;

struct Syndromes {
  int first, second;
};

// The first plane of kBatch patterns from block `first` on, each with `added`.
LCOSD_INLINE void make_batch(Ints (&words)[kBatchVectors], const int* side, const int* blocks, int first,
                             int added) {
  LCOSD_UNROLL
  for (int b = 0; b < kBatchBlocks; ++b) {
    const int block = get(blocks + first + b), *const partners = side + (block & 0xffff);
    // A block starts at an odd place, so its even lanes lie in the second quarter.
    const Ints partner = by_lane_bit<1>(Ints(get(partners + 1)), Ints(get(partners))) ^ added;
    LCOSD_UNROLL
    for (int i = 0; i < kBlock; i += kLanes)
      words[(b * kBlock + i) / kLanes] = load(side + (block >> 16) + i) ^ partner;
  }
}

LCOSD_STAGE void store_side(const JoinSpace& join) {
  const int *const side = join.sides + kSideWords, *const blocks = join.plan.blocks();
  int* const table = join.table;
  LCOSD_ROLLED
  for (int first = 0; first < 1 << kKeyBits; first += kBatch) {
    LCOSD_UNROLL
    for (int i = 0; i < kBatch; i += kLanes) store(table + first + i, -1);
  }
  sync();
  LCOSD_ROLLED
  for (int first = get(join.plan.fields + kStoredBlocks) - kBatchBlocks; first >= 0; first -= kBatchBlocks) {
    Ints keys[kBatchVectors], entries[kBatchVectors];
    make_batch(entries, side, blocks, first, 0);
    LCOSD_UNROLL
    for (int v = 0; v < kBatchVectors; ++v) {
      keys[v] = shift_right(entries[v], kKeyShift);
      entries[v] =
          (entries[v] & kFilterMask) | shift_left(lane_index() + (first * kBlock + v * kLanes), kKeyShift);
    }
    scatter_least(table, keys, entries);
  }
  sync();
}

// Where a pattern's two pieces lie in its side's list.
template <class Index>
struct PieceIndices {
  Index own, partner;
  LCOSD_INLINE PieceIndices(Index block, Index pattern)
      : own((block >> 16) + (pattern & (kBlock - 1))), partner((block & 0xffff) + (pattern & 1)) {}
};

LCOSD_INLINE Ints second_plane(const JoinSpace& join, int side, Ints pattern) {
  const int* const words = join.sides + (2 + side) * kSideWords;
  const PieceIndices<Ints> at(gather(join.plan.blocks(), pattern >> 5), pattern);
  return gather(words, at.own) ^ gather(words, at.partner);
}

// Keeps the matches that pass the second filter, and returns their number.
LCOSD_STAGE int sift_matches(const JoinSpace& join, int count, int syndrome) {
  const int limit = get(join.plan.fields + kSecondLimit);
  int* const matches = join.matches;
  int kept = 0;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    sync();
    const Ints match = load(matches + start, lanes_before(start, count));
    const Ints stored = shift_right(match, kKeyShift), probed = match & kProbedMask;
    const Ints word = second_plane(join, 0, probed) ^ second_plane(join, 1, stored) ^ syndrome;
    const Ints ones = ones_in(word) + ((match & kFilterMask) >> kOnesShift);
    const Packer chosen(lanes_before(start, count) & (ones < limit + 1));
    sync();
    chosen.store(matches + kept, match);
    kept += chosen.count;
  }
  sync();
  return kept;
}

// Probes from block `first` on, until a batch of matches waits or no block is left. Returns their number.
LCOSD_STAGE int probe_side(const JoinSpace& join, int& first, int syndrome) {
  const int *const side = join.sides, *const blocks = join.plan.blocks(), *const table = join.table;
  const int limit = get(join.plan.fields + kFirstLimit), end = get(join.plan.fields + kProbedBlocks);
  int* const matches = join.matches;
  int count = 0, block = first;
  sync();
  LCOSD_ROLLED
  for (; block < end && count < kBatch; block += kBatchBlocks) {
    Ints words[kBatchVectors], entries[kBatchVectors];
    make_batch(words, side, blocks, block, syndrome);
    LCOSD_UNROLL
    for (int v = 0; v < kBatchVectors; ++v) entries[v] = shift_right(words[v], kKeyShift);
    gather_in_place(table, entries);
    LCOSD_UNROLL
    for (int v = 0; v < kBatchVectors; ++v) {
      const Ints ones = ones_in((words[v] ^ entries[v]) & kFilterMask);
      const Packer chosen((ones < limit + 1) & !(entries[v] == -1));
      const Ints probed = lane_index() + (block * kBlock + v * kLanes);
      chosen.store(matches + count, (entries[v] & ~kFilterMask) | shift_left(ones, kOnesShift) | probed);
      count += chosen.count;
    }
  }
  first = block;
  return count;
}

// Calls visit(probed, stored) with the two patterns of each. Returns how many passed the first filter.
template <class Visit>
LCOSD_INLINE int each_match(const JoinSpace& join, Syndromes syndromes, Visit visit) {
  store_side(join);
  int searches = 0;
  LCOSD_ROLLED
  for (int block = 0, end = get(join.plan.fields + kProbedBlocks); block < end;) {
    const int waiting = probe_side(join, block, syndromes.first),
              count = sift_matches(join, waiting, syndromes.second);
    searches += waiting;
    LCOSD_ROLLED
    for (int i = 0; i < count; ++i) {
      const int match = get(join.matches + i);
      visit(match & kProbedMask, shift_right(match, kKeyShift));
    }
  }
  return searches;
}

}  // namespace LCOSD_TARGET
