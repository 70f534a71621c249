// The trellis: information bits in, lower bounds on what a path has still to pay out.
//
// togo[i][s] is the least weight with which the local bits and the i least reliable information bits
// make state s: one Viterbi step a column. The sweeps only prune with it, so any lower bound keeps
// them exact. It is therefore kept small: a byte a state, with weights rounded down, few rows
// (row_for_column), and only as far as the radius can use.
#pragma once
#include "workspace.hpp"

namespace LCOSD_TARGET {

struct Trellis {
  int shift = -1;  // a byte counts units of 2^shift; -1 before the first row is made
  int last_row = 0;
};

LCOSD_INLINE void viterbi_step(int* to, const int* from, int words, int state, int weight, int shift) {
  const Ints cost = int(unsigned(least(weight >> shift, 255)) * 0x01010101u);
  for (int start = 0; start < words; start += kLanes)
    store(to + start, least_bytes(load(from + start), add_bytes(load_xor_bytes(from, start, state), cost)));
  sync();
}

// Makes the bounds good for `radius`, with room for the radius to grow to `ceiling`.
LCOSD_STAGE void extend_trellis(const Workspace& ws, Trellis& trellis, int radius, int ceiling) {
  const Shape& s = ws.shape;
  const int words = most((1 << s.delta) / 4, kLanes), stride = s.row_words, detail = s.row_detail;
  int* const spare = ws.trellis + trellis_size(s) - stride;
  // Steps alternate between the spare row and the stored one, so as to end in the stored one.
  const auto target = [&](int* row, int steps_left) { return steps_left & 1 ? spare : row; };
  int shift = trellis.shift;
  if (shift < 0 || radius >> shift >= 255) {
    const int reach = least(radius + radius / 2, ceiling);
    shift = most(bit_length(reach + (reach >> 7) + 1) - 8, 0);
    trellis = {shift, 0};
    int* from = target(ws.trellis, s.delta);
    for (int start = 0; start < words; start += kLanes)
      store(from + start, select(lane_index() + start == 0, Ints(~255), Ints(-1)));
    sync();
    LCOSD_ROLLED
    for (int b = 0; b < s.delta; ++b) {
      int* const to = target(ws.trellis, s.delta - 1 - b);
      viterbi_step(to, from, words, 1 << b, get(ws.local_weight + b), shift);
      from = to;
    }
  }
  // A path that flips a bit above the last row cannot afford a second one there.
  int row = trellis.last_row, column = columns_in_row(row, detail);
  while (column + 1 < s.k && get(ws.info_weight + column) + get(ws.info_weight + column + 1) <= radius) {
    const int* from = ws.trellis + row * stride;
    int* const stored = ws.trellis + ++row * stride;
    LCOSD_ROLLED
    for (const int end = least(columns_in_row(row, detail), s.k); column < end; ++column) {
      int* const to = target(stored, end - 1 - column);
      viterbi_step(to, from, words, get(ws.info_state + column), get(ws.info_weight + column), shift);
      from = to;
    }
  }
  trellis.last_row = row;
}

// The byte offset of the row that bounds each column: row_for_column, read off a float's bits.
LCOSD_INLINE Ints row_offsets(const Shape& s, const Trellis& trellis, Ints column) {
  const int dropped = 23 - s.row_detail, exact = 1 << s.row_detail;
  const Ints coarse =
      ((bits_of(to_floats(column)) + ((1 << dropped) - 1)) >> dropped) - (126 + s.row_detail) * exact;
  const Ints row = least(select(column < exact, column, coarse), Ints(trellis.last_row));
  return shift_left(row, bit_length(s.row_words) + 1);
}

}  // namespace LCOSD_TARGET
