// From a candidate of the list to the bits that it flips.
#pragma once
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

// Calls `visit` with each information bit that the candidate flips.
template <class Visit>
LCOSD_INLINE void visit_flips(const Workspace& ws, const CandidateList& list, int index, Visit visit) {
  if (list.from_beam) {
    LCOSD_ROLLED
    for (int first = 0; first < ws.shape.k; first += 32)
      for (int bits = get(list.source + first / 32 * ws.shape.path_stride + index); bits;
           bits = without_lowest_one(bits))
        visit(first + lowest_one(bits));
  } else {
    for (int node = get(list.source + index); node != 0;) {
      const int link = get(nodes_of(ws).link + node);
      visit(link & kIndexMask);
      node = shift_right(link, kIndexBits);
    }
  }
  sync();
}

LCOSD_INLINE void toggle_bit(int* bits, int index) { toggle(bits + (index >> 5), shift_left(1, index & 31)); }

LCOSD_INLINE void toggle_column(const Workspace& ws, int* rows, int bit) {
  for (int w = 0; w < ws.shape.words; ++w) toggle(rows + w, get(ws.info_columns + w * ws.shape.k_pad + bit));
}

// The information bits go to `word`, and the basis bits to `syndrome`.
LCOSD_INLINE void flip_candidate(const Workspace& ws, const CandidateList& list, int index) {
  visit_flips(ws, list, index, [&](int bit) {
    toggle_bit(ws.word, get(ws.order + bit) & kIndexMask);
    toggle_column(ws, ws.syndrome, bit);
  });
}

LCOSD_INLINE void flip_basis_bits(const Workspace& ws) {
  LCOSD_ROLLED
  for (int w = 0; w < ws.shape.words; ++w)
    for (int bits = get(ws.syndrome + w); bits; bits = without_lowest_one(bits))
      toggle_bit(ws.word, get(ws.holder + 32 * w + lowest_one(bits)) & kIndexMask);
  sync();
}

}  // namespace LCOSD_TARGET
