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
      for (int bits = get(list.source + first / 32 * path_stride(ws.shape) + index); bits;
           bits = without_lowest_one(bits))
        visit(first + lowest_one(bits));
  } else {
    const int* const links = nodes_of(ws).link;
    for (int link = get(links + get(list.source + index)); link != kRootLink;
         link = get(links + shift_right(link, kIndexBits)))
      visit(link & kIndexMask);
  }
  sync();
}

LCOSD_INLINE void toggle_bit(int* bits, int index) { toggle(bits + (index >> 5), shift_left(1, index & 31)); }

LCOSD_INLINE void toggle_column(const Workspace& ws, int* rows, int bit) {
  for (int w = 0; w < ws.shape.words; ++w) toggle(rows + w, get(ws.info_columns + w * ws.shape.k_pad + bit));
}

// The bit itself goes to `word`, and the basis bits that flip with it to `syndrome`.
LCOSD_INLINE void flip_information_bit(const Workspace& ws, int bit) {
  toggle_bit(ws.word, get(ws.order + bit));
  toggle_column(ws, ws.syndrome, bit);
}

LCOSD_INLINE void flip_candidate(const Workspace& ws, const CandidateList& list, int index) {
  visit_flips(ws, list, index, [&](int bit) { flip_information_bit(ws, bit); });
}

// Has some thread visit the position of each basis bit that flips.
template <class Visit>
LCOSD_INLINE void share_basis_flips(const Workspace& ws, Visit visit) {
  for (int w = 0, words = ws.shape.words; w < words; ++w) {
    const int* const tags = ws.holder + 32 * w;
    share_ones(get(ws.syndrome + w), [&](int row) { visit(read(tags + row) & kIndexMask); });
  }
  sync();
}

LCOSD_INLINE void flip_basis_bits(const Workspace& ws) {
  int* const word = ws.word;
  share_basis_flips(
      ws, [&](int position) { toggle_shared(word + (position >> 5), shift_left(1, position & 31)); });
}

}  // namespace LCOSD_TARGET
