// The sizes of a try's join, and where each of its arrays lies. backends/join.py makes its plan.
//
// The right part's positions are dealt in turn to four *quarters*, so four neighbours are a *quad*. A *piece*
// is up to four flips in one quarter. Each *side* of the join has two quarters, and lists their pieces in
// turn. A *pattern* is a piece from each of the two, and a *block* is 32 neighbours in that list, each with
// the same piece of the other quarter as its *partner*.
#pragma once
#include "shape/layout.hpp"

namespace LCOSD_TARGET {

// The local checks of a try. They lie at the top of a word, over its first filter's rows.
constexpr int kKeyBits = 12, kKeyShift = 32 - kKeyBits, kFilterMask = (1 << kKeyShift) - 1;
constexpr int kBlock = 32, kMostBlocks = 144;
constexpr int kMostPieces = 384, kSideWords = 2 * kMostPieces;
// So many blocks go to the table at a time.
constexpr int kBatchBlocks = 4, kBatch = kBatchBlocks * kBlock;

enum JoinField {
  kPieces,
  kStoredBlocks,
  kProbedBlocks,
  kFilterRows,
  kFirstLimit,
  kSecondLimit,
  kShakeQuarters,
  kJoinFields
};

struct JoinPlan {
  const int* fields;
  // A byte for each flip: 1 + its quad, or 0 for none.
  LCOSD_INLINE const int* pieces() const { return fields + kJoinFields; }
  // The likeliest first. Each is its first place in a side's list << 16 | twice its partners' piece.
  LCOSD_INLINE const int* blocks() const { return pieces() + kMostPieces; }
};
LCOSD_INLINE int join_plan_words() { return kJoinFields + kMostPieces + kMostBlocks; }

// A try has no list. Its local bits are its delta.
LCOSD_INLINE Shape make_join_shape(int n, int k) {
  return make_shape(n, k, least(n - k, kKeyBits), 1, 3, 0, 0, 0, kLongLists);
}

// An empty quad, the right part, and room for a last vector.
LCOSD_INLINE int rank_stride(const Shape& s) { return s.k_pad + 2 * kPad; }
LCOSD_INLINE int place_stride(const Shape& s) { return 32 * s.words + s.k_pad; }

// Offsets of the arrays that are dead once the sides are listed. The table lies over them.
struct EarlyJoinLayout {
  int keys, order, place, queue, by_place, by_rank, size;
};

LCOSD_INLINE EarlyJoinLayout early_join_layout(const Shape& s) {
  EarlyJoinLayout at;
  at.keys = 0;
  at.order = at.keys + s.n_pad;
  at.place = at.order + s.n_pad;
  at.queue = at.place + s.n_pad;
  at.by_place = at.queue + 64 + 32 * s.words + kPad;
  at.by_rank = at.by_place + place_stride(s);
  at.size = most(at.by_rank + 2 * rank_stride(s), 1 << kKeyBits);
  return at;
}

// Two planes of two sides, and then the matches that wait for the second filter.
constexpr int kListWords = 4 * kSideWords + 2 * kBatch;

// Offsets of the arrays that weigh a match, and write its codeword.
struct LateJoinLayout {
  int holder, weight, row_weight, right, word, syndrome, flips, slots, columns, size;
};

LCOSD_INLINE LateJoinLayout late_join_layout(const Shape& s) {
  LateJoinLayout at;
  at.holder = 0;
  at.weight = at.holder + s.n_pad;
  at.row_weight = at.weight + s.n_pad;
  at.right = at.row_weight + 32 * s.words;
  at.word = at.right + rank_stride(s);
  at.syndrome = at.word + kPad;
  at.flips = at.syndrome + kPad;
  at.slots = at.flips + kPad;
  at.columns = at.slots + kPad;
  at.size = at.columns + s.words * s.k_pad;
  return at;
}

LCOSD_INLINE int join_words(const Shape& s) {
  return early_join_layout(s).size + kListWords + late_join_layout(s).size;
}

}  // namespace LCOSD_TARGET
