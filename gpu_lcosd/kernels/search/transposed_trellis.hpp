// The trellis turned on its side: for each state, one byte a column bounds the cost of flipping that
// column next. A node then finds all its children in one run of bytes, where the sweeps of sweep.hpp gather
// ten or twenty bounds for it.
#pragma once
#include "search/trellis.hpp"

namespace LCOSD_TARGET {

constexpr int kByteSigns = int(0x80808080u);

struct Transposed {
  int bits = -1, shift = -1;  // of the trellis that it is made from
  int columns = 0;            // made so far
};

// The table is [column / 64][state][column % 64].
LCOSD_INLINE int* transposed_block(const Workspace& ws, int stride, int column) {
  return ws.transposed + transposed_words(stride, column & ~63);
}

// Whether the table pays for itself on a list of about this length.
LCOSD_INLINE bool worth_transposing(const Shape& s, const Trellis& trellis, int candidates) {
  return transposed_words(trellis.stride(s), round_up(s.k, 64)) <= transposed_size(s) &&
         candidates > (1 << trellis.bits(s)) / 16;
}

// A Tile turns the waiting rows into the table's bytes, in the form that its sweep compares.
template <class Tile>
LCOSD_STAGE void extend_transposed(const Workspace& ws, const Trellis& trellis, Transposed& table,
                                   int radius) {
  const Shape& s = ws.shape;
  const int words = trellis.row_words(s), stride = trellis.stride(s), shift = trellis.shift,
            dropped = trellis.dropped(s);
  const int *const weights = ws.info_weight, *const states = ws.info_state, k = s.k;
  int *const row = ws.trellis + trellis_size(s) - trellis_stride(s.trellis_bits), *const waiting =
                                                                                      ws.transposed;
  if (table.bits != trellis.bits(s) || table.shift != shift) {
    table = {trellis.bits(s), shift, 0};
    for (int start = 0; start < words; start += kLanes) store(row + start, load(ws.trellis + start));
    sync();
  }
  // A warp reads whole cache lines, and needs no gap.
  const int apart = stride + (kLanes < kPad ? kWaitingGap : 0);
  int first = table.columns;
  LCOSD_ROLLED
  for (; first < k && get(weights + first) <= radius; first += Tile::kRows) {
    LCOSD_ROLLED
    for (int i = 0; i < Tile::kRows; ++i)
      viterbi_step(
          row, row, words, get(states + first + i) >> dropped, byte_cost(get(weights + first + i), shift),
          [&](int start, Ints flipped) { store(waiting + i * apart + start, Tile::recode(flipped)); });
    Tile::transpose(waiting, words, apart, transposed_block(ws, stride, first) + first % 64 / 4);
  }
  sync();
  table.columns = first;
}

}  // namespace LCOSD_TARGET
