// The trellis: information bits in, lower bounds on what a path has still to pay out.
//
// togo[i][s] is the least weight with which the local bits and the i least reliable information bits
// make state s: one Viterbi step a column. The sweeps only prune with it, so any lower bound keeps
// them exact. It is therefore kept small: a byte a state, with weights rounded down, few rows
// (row_for_column), and only as far as the radius can use.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

struct Trellis {
  int shift = -1;  // a byte counts units of 2^shift; -1 before the first row is made
  int last_row = 0;
};

LCOSD_INLINE int trellis_row_words(const Shape& s) { return most((1 << s.delta) / 4, kLanes); }
LCOSD_INLINE int byte_cost(int weight, int shift) {
  return int(unsigned(least(weight >> shift, 255)) * 0x01010101u);
}

LCOSD_INLINE void viterbi_step(int* to, const int* from, int words, int state, int weight, int shift) {
  const Ints cost = byte_cost(weight, shift);
  for (int start = 0; start < words; start += kLanes)
    store(to + start, least_bytes(load(from + start), add_bytes(load_xor_bytes(from, start, state), cost)));
  sync();
}

// Steps alternate between the spare row and the stored one, so as to end in the stored one.
LCOSD_INLINE int* step_target(const Workspace& ws, int* stored, int steps_left) {
  return steps_left & 1 ? ws.trellis + trellis_size(ws.shape) - ws.shape.row_words : stored;
}

// Starts again from row 0, the local bits alone, unless the bytes can already count up to `radius`.
// They leave room for the radius to grow, up to `ceiling`.
LCOSD_STAGE void fit_trellis(const Workspace& ws, Trellis& trellis, int radius, int ceiling) {
  if (trellis.shift >= 0 && radius >> trellis.shift < 255) return;
  const int reach = least(radius + radius / 2, ceiling);
  const int shift = most(bit_length(reach + (reach >> 7) + 1) - 8, 0);
  trellis = {shift, 0};
  const auto cost = [&](int bit) {
    return bit < ws.shape.delta ? byte_cost(get(ws.local_weight + bit), shift) : -1;
  };
  // A state's two lowest bits choose a byte, the next ones a lane, and the rest a vector.
  Ints first = add_bytes(Ints(cost(0) & ~0x00ff00ff), Ints(cost(1) & ~0x0000ffff));
  int bit = 2;
  LCOSD_UNROLL
  for (int lanes = 1; lanes < kLanes; lanes *= 2)
    first = add_bytes(first, only((lane_index() & lanes) == lanes, Ints(cost(bit++))));
  int* const row = ws.trellis;
  store(row, first);
  for (int made = kLanes, words = trellis_row_words(ws.shape); made < words; made *= 2) {
    const Ints more = cost(bit++);
    for (int start = 0; start < made; start += kLanes)
      store(row + made + start, add_bytes(load(row + start), more));
  }
  sync();
}

// Adds the rows that `radius` can use: a path that flips a bit above the last row cannot afford a
// second one there.
LCOSD_STAGE void extend_trellis(const Workspace& ws, Trellis& trellis, int radius) {
  const Shape& s = ws.shape;
  const int words = trellis_row_words(s), stride = s.row_words, detail = s.row_detail, shift = trellis.shift;
  int row = trellis.last_row, column = columns_in_row(row, detail);
  while (column + 1 < s.k && get(ws.info_weight + column) + get(ws.info_weight + column + 1) <= radius) {
    const int* from = ws.trellis + row * stride;
    int* const stored = ws.trellis + ++row * stride;
    LCOSD_ROLLED
    for (const int end = least(columns_in_row(row, detail), s.k); column < end; ++column) {
      int* const to = step_target(ws, stored, end - 1 - column);
      const int state = get(ws.info_state + column), weight = get(ws.info_weight + column);
      // The default delta gets a loop of known length.
      if (words == 64) viterbi_step(to, from, 64, state, weight, shift);
      else viterbi_step(to, from, words, state, weight, shift);
      from = to;
    }
  }
  trellis.last_row = row;
}

// The byte offset of the row that bounds each column: row_for_column, read off a float's bits.
LCOSD_INLINE Ints row_offsets(const Shape& s, const Trellis& trellis, Ints column) {
  const int dropped = kFractionBits - s.row_detail, exact = 1 << s.row_detail;
  const Ints coarse = ((bits_of(to_floats(column)) + ((1 << dropped) - 1)) >> dropped) -
                      (kExponentBias - 1 + s.row_detail) * exact;
  const Ints row = least(select(column < exact, column, coarse), Ints(trellis.last_row));
  return shift_left(row, bit_length(s.row_words) + 1);
}

}  // namespace LCOSD_TARGET
