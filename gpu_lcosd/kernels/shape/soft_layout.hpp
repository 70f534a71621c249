// Where the arrays of soft output lie. A plain decode has no room for them.
//
// Soft output gives each bit a *seat*: first kPad seats for the local bits, then the information bits, and
// then the rows of the left part. A candidate's flips are then its state, information bits and column.
#pragma once
#include "shape/layout.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE int right_seats(const Shape& s) { return kPad + s.k_pad; }
LCOSD_INLINE int all_seats(const Shape& s) { return right_seats(s) + 32 * s.words; }

// Offsets of the arrays that outlast a search.
struct SavedLayout {
  int decision, unlisted_total, unlisted_partial, size;
};

LCOSD_INLINE SavedLayout saved_layout() { return {0, 2 * kPad, 3 * kPad, 4 * kPad}; }

// Offsets of the arrays that begin once the search has ended. They may lie over the trellis.
struct PosteriorLayout {
  int rows, by_position, by_seat, odds, size;
};

LCOSD_INLINE PosteriorLayout posterior_layout(const Shape& s) {
  PosteriorLayout at;
  at.rows = 0;
  at.by_position = at.rows + 2 * exact_row_words(s);
  at.by_seat = at.by_position + s.n_pad + kPad;
  at.odds = at.by_seat + all_seats(s);
  at.size = at.odds + right_seats(s);
  return at;
}

// Offsets in the pool of the arrays for each bit's LLR. The forward rows lie over the list, at 0.
struct BitLayout {
  int totals, partials, local_mass, shrinkage, root_pattern, pattern, size;
};

// Three planes hold a sum of masses for each seat.
constexpr int kSumPlanes = 3;

LCOSD_INLINE BitLayout bit_layout(const Shape& s) {
  const int pattern_words = round_up(all_seats(s) / 32, kPad);
  BitLayout at;
  at.totals = round_up(most(pool_size(s), (s.k + s.delta) * exact_row_words(s)), kPad);
  at.partials = at.totals + kSumPlanes * all_seats(s);
  at.local_mass = at.partials + kSumPlanes * all_seats(s);
  at.shrinkage = at.local_mass + right_seats(s);
  at.root_pattern = at.shrinkage + right_seats(s);
  at.pattern = at.root_pattern + pattern_words;
  at.size = at.pattern + pattern_words;
  return at;
}

// The bits' LLRs count as a long list.
LCOSD_INLINE int soft_pool_size(const Shape& s) {
  return s.room != kShortLists ? bit_layout(s).size : pool_size(s);
}

}  // namespace LCOSD_TARGET
