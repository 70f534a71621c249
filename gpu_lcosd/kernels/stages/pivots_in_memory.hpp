// The elimination's pivots, on columns in memory.
#pragma once
#include "stages/basis.hpp"

namespace LCOSD_TARGET {

template <int Words>
struct PivotsInMemory {
  static constexpr int kWords = Words;

  LCOSD_INLINE explicit PivotsInMemory(const Workspace& ws) {
    int* const columns = ws.columns;
    const int* const slots = ws.code.slots;
    for (int start = 0, end = Words * ws.shape.k_pad; start < end; start += kLanes)
      store(columns + start, load(slots + start));
  }
  LCOSD_INLINE void store_columns(const Workspace&) const {}

  // Adds `change` to every column that has the row. The slot itself passes to the bit that leaves the
  // basis, whose new column happens to be the slot's old one.
  LCOSD_INLINE static void pivot(int* columns, long stride, int slot, int row, const Column<Words>& change) {
    const BitTest test = {shift_left(1, row & 31)};
    Ints operands[Words];
    LCOSD_UNROLL
    for (int w = 0; w < Words; ++w) operands[w] = test.operand(change.word(w));
    const auto add_change = [&](int* words, Ints tested) {
      const auto hits = test.hits(tested);
      LCOSD_UNROLL
      for (int w = 0; w < Words; ++w)
        store(words + w * stride, test.add(load(words + w * stride), hits, operands[w]));
    };
    const int* const tested = columns + (row >> 5) * stride;
    for (long first = 0; first < stride; first += kPad) {
      LCOSD_UNROLL
      for (int i = 0; i < kPad; i += kLanes) add_change(columns + first + i, load(tested + first + i));
    }
    add_change(columns + (slot & -kLanes), only(lane_index() == (slot & (kLanes - 1)), Ints(-1)));
  }

  // Takes the `count` entrants of the queue, which has a valid slot after them.
  LCOSD_INLINE void enter(const Workspace& ws, int count, Column<Words>& open, Column<Words>& syndrome,
                          BasisRange& range) const {
    const int stride = ws.shape.k_pad;
    int* const columns = ws.columns;
    const PivotIndex index = {ws.holder, ws.place, ws.shape.rows};
    auto next = Column<Words>::at(columns + Entrant{get(ws.queue)}.slot(), stride);
    LCOSD_ROLLED
    for (const int *waiting = ws.queue, *const end = waiting + count; waiting < end; ++waiting) {
      const Entrant entrant = {get(waiting)};
      auto change = next;
      // The next column is read before the pivot and follows it in scalars, so it need not wait.
      next = Column<Words>::at(columns + Entrant{get(waiting + 1)}.slot(), stride);
      int row = change.first_shared_row(open);
      if (LCOSD_SELDOM(row < 0) && (row = row_to_displace(ws, change, entrant, range)) < 0) continue;
      const auto pivot_row = Column<Words>::unit(row);
      change.remove(pivot_row);
      open.remove(pivot_row);
      next.follow(pivot_row, change);
      syndrome.follow(pivot_row, change);
      sync();
      pivot(columns, stride, entrant.slot(), row, change);
      if (thread_index() == 0) index.record(entrant, row);
      sync();
    }
  }
};

}  // namespace LCOSD_TARGET
