// The trellis: information bits in, lower bounds on what a path has still to pay out.
//
// togo[i][s] is the least weight with which the local bits and the i least reliable information bits
// make state s: one Viterbi step a column. The sweeps only prune with it, so any lower bound keeps
// them exact. It is therefore kept small: a byte a state, with weights rounded down, few rows
// (row_for_column), and only as far as the radius can use.
//
// Leaving out the lightest local checks also gives a lower bound. So a search starts with few states,
// and takes in more checks only when the nodes that they would spare cost more than they do.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

// Loops of this known length are worth their code.
constexpr int kUsualRowWords = (1 << kFirstTrellisBits) / 4;

struct Trellis {
  int wanted_bits = kFirstTrellisBits;
  int shift = -1;   // a byte counts units of 2^shift; -1 before the first row is made
  int columns = 0;  // taken in so far

  // The local checks taken in. NVRTC folds this where there is no choice.
  LCOSD_INLINE int bits(const Shape& s) const {
    return s.trellis_bits <= kFirstTrellisBits ? s.trellis_bits : least(wanted_bits, s.trellis_bits);
  }
  // A node's state, shifted right by this, is the trellis's.
  LCOSD_INLINE int dropped(const Shape& s) const { return s.delta - bits(s); }
  LCOSD_INLINE int stride(const Shape& s) const { return trellis_stride(bits(s)); }
  LCOSD_INLINE int row_words(const Shape& s) const { return most((1 << bits(s)) / 4, kLanes); }
  LCOSD_INLINE int row_for(const Shape& s, int column) const {
    return row_for_column(least(column, columns), s.row_detail);
  }
  LCOSD_INLINE bool can_sharpen(const Shape& s) const { return bits(s) < s.trellis_bits; }
  LCOSD_INLINE void sharpen() { *this = {wanted_bits + 2}; }
};

LCOSD_INLINE int byte_cost(int weight, int shift) {
  return int(unsigned(least(weight >> shift, 255)) * 0x01010101u);
}

// Starts again from row 0, the local bits alone, unless the bytes can already count up to `radius`.
// They leave room for the radius to grow, up to `ceiling`.
LCOSD_STAGE void fit_trellis(const Workspace& ws, Trellis& trellis, int radius, int ceiling) {
  if (trellis.shift >= 0 && radius >> trellis.shift < 255) return;
  const int reach = least(radius + radius / 2, most(ceiling, radius));
  const int shift = most(bit_length(reach + (reach >> 7) + 1) - 8, 0);
  trellis.shift = shift;
  trellis.columns = 0;
  const int bits = trellis.bits(ws.shape), *const weights = ws.local_weight + trellis.dropped(ws.shape);
  const auto cost = [&](int bit) { return bit < bits ? byte_cost(get(weights + bit), shift) : -1; };
  // A state's two lowest bits choose a byte, the next ones a lane, and the rest a vector.
  Ints first = add_bytes(Ints(cost(0) & ~0x00ff00ff), Ints(cost(1) & ~0x0000ffff));
  int bit = 2;
  LCOSD_UNROLL
  for (int lanes = 1; lanes < kLanes; lanes *= 2)
    first = add_bytes(first, only((lane_index() & lanes) == lanes, Ints(cost(bit++))));
  int* const row = ws.trellis;
  store(row, first);
  for (int made = kLanes, words = trellis.row_words(ws.shape); made < words; made *= 2) {
    const Ints more = cost(bit++);
    for (int start = 0; start < made; start += kLanes)
      store(row + made + start, add_bytes(load(row + start), more));
  }
  sync();
}

// One column's step. `to` may be `from`. `keep` gets each vector of the bounds of the paths that flip it.
template <class Keep>
LCOSD_INLINE void viterbi_step(int* to, const int* from, int words, int flip, Ints cost, Keep keep) {
  const auto step = [&](int start) {
    const Ints flipped = add_bytes(load_xor_bytes(from, start, flip), cost);
    keep(start, flipped);
    return least_bytes(load(from + start), flipped);
  };
  if (words == kUsualRowWords) {
    Ints row[kUsualRowWords / kLanes];
    LCOSD_UNROLL
    for (int i = 0; i < kUsualRowWords / kLanes; ++i) row[i] = step(i * kLanes);
    sync();
    LCOSD_UNROLL
    for (int i = 0; i < kUsualRowWords / kLanes; ++i) store(to + i * kLanes, row[i]);
  } else {
    // Each vector is read together with the one that the flip pairs it with.
    const int across = flip >> 2 & -kLanes, apart = across ? across : words / 2 & -kLanes;
    const int below = apart ? (apart & -apart) - 1 : -1;
    for (int pair = 0; 2 * pair < words; pair += kLanes) {
      const int one = pair + (pair & ~below), other = one ^ apart;
      const Ints first = step(one), second = step(other);
      sync();
      store(to + one, first);
      store(to + other, second);
    }
  }
  sync();
}

// Takes in the columns that `radius` can use: a path that flips a later bit cannot afford a second one there.
LCOSD_STAGE void extend_trellis(const Workspace& ws, Trellis& trellis, int radius) {
  const Shape& s = ws.shape;
  const int words = trellis.row_words(s), stride = trellis.stride(s), detail = s.row_detail,
            shift = trellis.shift, dropped = trellis.dropped(s);
  const int *const weights = ws.info_weight, *const states = ws.info_state, last = s.k - 1;
  int* const rows = ws.trellis;
  int column = trellis.columns;
  const int* from = rows + row_for_column(column, detail) * stride;
  LCOSD_ROLLED
  for (; column < last && get(weights + column) + get(weights + column + 1) <= radius; ++column) {
    int* const to = rows + row_for_column(column + 1, detail) * stride;
    viterbi_step(to, from, words, get(states + column) >> dropped, byte_cost(get(weights + column), shift),
                 [](int, Ints) {});
    from = to;
  }
  trellis.columns = column;
}

// The byte offset of the row that bounds each column: row_for_column, read off a float's bits.
struct RowOffsets {
  int lost_bits, exact, last_column, stride_bits;
  LCOSD_INLINE RowOffsets(const Shape& s, const Trellis& trellis)
      : lost_bits(kFractionBits - s.row_detail),
        exact(1 << s.row_detail),
        last_column(trellis.columns),
        stride_bits(bit_length(trellis.stride(s)) + 1) {}
  LCOSD_INLINE Ints of(Ints columns) const {
    const Ints column = least(columns, Ints(last_column));
    const Ints coarse = (bits_of(to_floats(column)) -
                         (bits_of(float(exact)) - (1 << kFractionBits) - (1 << lost_bits) + 1)) >>
                        lost_bits;
    return shift_left(select(column < exact, column, coarse), stride_bits);
  }
};

}  // namespace LCOSD_TARGET
