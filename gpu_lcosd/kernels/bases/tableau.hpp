// A frame's most reliable basis, kept up to date while one reliability after another changes.
//
// Each position has a *partner*: the one that it would trade places with. For a bit of the basis, that is the
// most reliable other bit of its row of G. For any other bit, it is the least reliable holder of a row in its
// column. Of the two, the more reliable is in the basis, whatever the position's own reliability is.
#pragma once
#include "bases/jobs.hpp"
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

class Tableau {
 public:
  static constexpr int kNoPartner = -1;

  void open(const Generator& code) {
    code_ = code;
    words_ = (code.n + 31) / 32;
    for (int position = 0; position < 32 * words_; ++position) row_of_[position] = key_[position] = -1;
    for (int row = 0; row < code.k; ++row) {
      for (int w = 0; w < words_; ++w) planes_[w][row] = 0;
      for (int position = 0; position < code.n; ++position)
        planes_[position / 32][row] |= unsigned(code.matrix[row * code.n + position]) << position % 32;
      row_of_[code.units[row]] = row;
    }
  }

  // From whichever basis it holds. No two keys are equal, so the result does not depend on that.
  void load(const int* cells) {
    for (int position = 0; position < code_.n; ++position) set_key(position, cells[position]);
    for (int position = 0; position < code_.n; ++position)
      if (!in_basis(position)) move(position, cells[position], partner(position));
  }

  LCOSD_INLINE bool in_basis(int position) const { return row_of_[position] >= 0; }

  LCOSD_INLINE int partner(int position) const {
    return in_basis(position) ? most_reliable_in_row(position) : least_reliable_in_column(position);
  }

  LCOSD_INLINE void move(int position, int cell, int partner) {
    set_key(position, cell);
    if (partner == kNoPartner || in_basis(position) == (key_[position] > key_[partner])) return;
    if (in_basis(position)) exchange(position, partner);
    else exchange(partner, position);
  }

 private:
  LCOSD_INLINE void set_key(int position, int cell) {
    key_[position] = cell * kMaxLength + position;
    if (in_basis(position)) holder_key_[row_of_[position]] = key_[position];
  }

  LCOSD_INLINE int most_reliable_in_row(int holder) const {
    int best = -1;
    for (int w = 0; w < words_; ++w) {
      const unsigned ones = planes_[w][row_of_[holder]] ^ (w == holder / 32 ? 1u << holder % 32 : 0);
      for (int bit = 0; bit < 32; ++bit) best = most(best, key_[32 * w + bit] | (int(ones >> bit & 1) - 1));
    }
    return best < 0 ? kNoPartner : best % kMaxLength;
  }

  LCOSD_INLINE int least_reliable_in_column(int position) const {
    constexpr int kNone = 0x7fffffff;
    const unsigned* const plane = planes_[position / 32];
    int best = kNone;
    for (int row = 0, k = code_.k; row < k; ++row)
      best = least(best, holder_key_[row] | (kNone & (int(plane[row] >> position % 32 & 1) - 1)));
    return best == kNone ? kNoPartner : best % kMaxLength;
  }

  void exchange(int leaving, int entering) {
    const int pivot = row_of_[leaving], k = code_.k;
    for (int row = 0; row < k; ++row) chosen_[row] = 0 - (planes_[entering / 32][row] >> entering % 32 & 1);
    chosen_[pivot] = 0;
    for (int w = 0; w < words_; ++w) {
      const unsigned change = planes_[w][pivot];
      for (int row = 0; row < k; ++row) planes_[w][row] ^= change & chosen_[row];
    }
    row_of_[leaving] = -1;
    row_of_[entering] = pivot;
    holder_key_[pivot] = key_[entering];
  }

  Generator code_;
  int words_;
  unsigned planes_[kMaxLength / 32][kMaxLength];  // [word of positions][row]
  unsigned chosen_[kMaxLength];                   // [row] all ones if the pivot's row is added to it
  int key_[kMaxLength];                           // [position] its cell, and then itself
  int holder_key_[kMaxLength];                    // [row]
  int row_of_[kMaxLength];                        // [position], or -1 outside the basis
};

}  // namespace LCOSD_TARGET
