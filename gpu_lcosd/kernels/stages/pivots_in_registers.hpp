// The elimination's pivots on a GPU, whose registers hold the columns: slot s in lane s % 32.
//
// Every loop has a length that NVRTC knows, and indexes by its counter alone. A branch costs a warp
// no more than a selection, so each word of the pivot's row has code of its own.
#pragma once
#include "stages/basis.hpp"

namespace LCOSD_TARGET {

constexpr int kColumnRegisters = 32;

LCOSD_INLINE bool columns_fit_registers(const Shape& s) {
  return s.words * (s.k_pad / kLanes) <= kColumnRegisters;
}

template <int Words>
struct PivotsInRegisters {
  static constexpr int kWords = Words, kMostGroups = kColumnRegisters / Words;
  Ints columns[kMostGroups][Words];
  int groups;

  template <class Visit>
  LCOSD_INLINE void each_word(Visit visit) {
    LCOSD_UNROLL
    for (int g = 0; g < kMostGroups; ++g) {
      if (g == groups) break;
      LCOSD_UNROLL
      for (int w = 0; w < Words; ++w) visit(columns[g][w], g, w);
    }
  }

  LCOSD_INLINE explicit PivotsInRegisters(const Workspace& ws) : groups(ws.shape.k_pad / kLanes) {
    each_word([&](Ints& word, int g, int w) { word = load(ws.code.slots + (w * groups + g) * kLanes); });
  }
  LCOSD_INLINE void store_columns(const Workspace& ws) {
    each_word([&](Ints& word, int g, int w) { store(ws.columns + (w * groups + g) * kLanes, word); });
  }

  LCOSD_INLINE Column<Words> column_in(int slot) {
    Column<Words> column = {};
    each_word([&](Ints& word, int g, int w) {
      if (g == 0 || slot >= g * kLanes) column.chunk[w] = unsigned(word);
    });
    LCOSD_UNROLL
    for (unsigned& word : column.chunk) word = unsigned(from_lane(int(word), slot));
    return column;
  }

  // Pivots on the column's first row among `allowed`, and returns it; or -1 if there is none.
  template <int Word = 0>
  LCOSD_INLINE int pivot(int slot, Column<Words> change, const Column<Words>& allowed, Column<Words>& open,
                         Column<Words>& syndrome) {
    const unsigned rows = change.chunk[Word] & allowed.chunk[Word], bit = rows & (0 - rows);
    if (rows == 0) {
      if constexpr (Word + 1 == Words) return -1;
      else return pivot<Word + 1>(slot, change, allowed, open, syndrome);
    }
    change.chunk[Word] ^= bit;
    open.chunk[Word] &= ~bit;
    const bool follows = syndrome.chunk[Word] & bit;
    LCOSD_UNROLL
    for (int w = 0; w < Words; ++w) syndrome.chunk[w] ^= follows ? change.chunk[w] : 0;
    // The slot passes to the bit that leaves the basis, whose new column happens to be the slot's old one.
    Mask hit = false;
    each_word([&](Ints& word, int g, int w) {
      if (w == 0) hit = ((columns[g][Word] & int(bit)) != 0) & (lane_index() + g * kLanes != slot);
      word ^= hit ? change.word(w) : 0;
    });
    return 32 * Word + highest_one(bit);
  }

  LCOSD_INLINE void enter(const Workspace& ws, int count, Column<Words>& open, Column<Words>& syndrome,
                          BasisRange& range) {
    const PivotIndex index = {ws.holder, ws.place, ws.shape.rows};
    LCOSD_ROLLED
    for (int first = 0; first < count; first += kLanes) {
      // Each lane updates the index for one entrant, when they are next needed.
      const Ints own = load_first(ws.queue + first, count - first);
      Ints own_row = -1;
      const auto keep_books = [&] {
        if (own_row >= 0) index.record({own}, own_row);
        own_row = -1;
      };
      LCOSD_ROLLED
      for (int i = 0, end = least(count - first, kLanes); i < end; ++i) {
        const Entrant entrant = {from_lane(own, i)};
        const auto change = column_in(entrant.slot());
        int row = pivot(entrant.slot(), change, open, open, syndrome);
        if (LCOSD_SELDOM(row < 0)) {
          keep_books();
          if ((row = row_to_displace(ws, change, entrant, range)) >= 0)
            pivot(entrant.slot(), change, Column<Words>::unit(row), open, syndrome);
        }
        own_row = lane_index() == i ? row : own_row;
      }
      keep_books();
    }
    sync();
  }
};

}  // namespace LCOSD_TARGET
