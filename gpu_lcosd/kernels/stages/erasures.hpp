// The elimination of an easy frame: LLRs and syndrome in; out, a basis with all its unreliable positions.
//
// The positions below a *bar* of reliability count as *erased*. They need no order, and the rest of the basis
// stays as the code has it. A row whose basis bit is not erased is *open*.
#pragma once
#include "stages/eliminate.hpp"

namespace LCOSD_TARGET {

// With more checks the pivots take most of the time, and the failed attempts cost more than the others save.
constexpr int kMostErasedRows = 64;

constexpr int kErasedWords = kMostErasedRows / 32;
using Rows = Column<kErasedWords>;

// A bar is a float with four bits of fraction, from 3.25 to 50. A frame that needs a lower one is not easy.
constexpr int kBarStep = 1 << (kFractionBits - 4), kBars = 64;
constexpr int kLowestBar = ((kExponentBias + 1) << kFractionBits) + 10 * kBarStep;

LCOSD_INLINE int count_less_reliable(const Workspace& ws, int bar) {
  const int n = ws.shape.n, *const llr = ws.llr;
  const auto below = [&](int start) { return (magnitude(load(llr + start)) - bar) >> 31; };
  Ints count = 0;
  int start = 0;
  for (; start + kSortBlock <= n; start += kSortBlock) {
    LCOSD_UNROLL
    for (int i = 0; i < kSortBlock; i += kLanes) count = count - below(start + i);
  }
  for (; start < n; start += kLanes) count = count - only(lanes_before(start, n), below(start));
  return reduce_sum(count);
}

// The highest that erases no more positions than a left part has, or 0 if there is none.
LCOSD_INLINE int find_bar(const Workspace& ws) {
  const int room = ws.shape.rows - ws.shape.delta;
  if (count_less_reliable(ws, kLowestBar) > room) return 0;
  int bar = kLowestBar;
  LCOSD_UNROLL
  for (int steps = kBars / 2; steps > 0; steps /= 2)
    bar += -int(count_less_reliable(ws, bar + steps * kBarStep) <= room) & steps * kBarStep;
  return bar;
}

// Calls `visit` with the first row of each vector of rows.
template <class Visit>
LCOSD_INLINE void each_vector_of_rows(const Shape& shape, Visit visit) {
  LCOSD_UNROLL
  for (int start = 0; start < 32 * kErasedWords; start += kLanes)
    if (start < 32 || shape.words == 2) visit(start);
}

// The reliabilities of the basis bits of a vector of rows, or 0 past the last.
LCOSD_INLINE Ints row_sizes(const Workspace& ws, int start) {
  const Mask live = lanes_before(start, ws.shape.rows);
  return only(live, magnitude(gather_among(ws.llr, ws.shape.n_pad, load(ws.holder + start, live))));
}

// Queues the erased positions that are outside the code's own basis, and returns their number.
LCOSD_INLINE int queue_erased(const Workspace& ws, int bar) {
  const int n = ws.shape.n, rows = ws.shape.rows, *const homes = ws.code.home, *const llr = ws.llr;
  int *const queue = ws.queue, count = 0;
  for (int start = 0; start < n; start += kLanes) {
    const Ints home = load(homes + start), position = lane_index() + start;
    const Packer erased(lanes_before(start, n) & (rows - 1 < home) & (magnitude(load(llr + start)) < bar));
#ifdef __CUDACC__
    erased.store(queue + count, shift_left(position, kIndexBits) | (home - rows));
#else
    erased.store(queue + count, position);
#endif
    count += erased.count;
  }
  return count;
}

#ifdef __CUDACC__
template <class Pivots>
LCOSD_INLINE bool enter_erased_with(const Workspace& ws, int count, Rows& open, Rows& syndrome) {
  constexpr int kWords = Pivots::kWords;
  Pivots pivots(ws);
  copy_homes(ws);
  put(ws.queue + count, 0);
  sync();
  auto own_syndrome = Column<kWords>::at(ws.syndrome, 1), own_open = own_syndrome;
  LCOSD_UNROLL
  for (int w = 0; w < kWords; ++w) own_open.chunk[w] = open.chunk[w];
  // Every tag has the rank 0, which a circuit would leave here.
  BasisRange range = {1, 1};
  pivots.enter(ws, count, own_open, own_syndrome, range);
  pivots.store_columns(ws);
  sync();
  open = syndrome = {};
  LCOSD_UNROLL
  for (int w = 0; w < kWords; ++w) {
    open.chunk[w] = own_open.chunk[w];
    syndrome.chunk[w] = own_syndrome.chunk[w];
  }
  return range.first_outside > 0;
}

template <int Words>
LCOSD_INLINE bool enter_erased(const Workspace& ws, int count, Rows& open, Rows& syndrome) {
  if (columns_fit_registers(ws.shape))
    return enter_erased_with<PivotsInRegisters<Words>>(ws, count, open, syndrome);
  return enter_erased_with<PivotsInMemory<Words>>(ws, count, open, syndrome);
}
#endif

// Returns false if the erased positions hold a whole codeword. It leaves the workspace's syndrome as it is.
LCOSD_INLINE bool eliminate_erased(const Workspace& ws, int bar, Rows& open, Rows& syndrome) {
  const int count = queue_erased(ws, bar);
  open = {};
  each_vector_of_rows(ws.shape, [&](int start) {
    store(ws.holder + start, load(ws.code.units + start));
    open.add_bits(start, ballot(bar - 1 < row_sizes(ws, start)));
  });
#ifdef __CUDACC__
  return ws.shape.words == 1 ? enter_erased<1>(ws, count, open, syndrome)
                             : enter_erased<2>(ws, count, open, syndrome);
#else
  return ShortElimination(ws).take_erased(count, open.chunk[0], syndrome.chunk[0]);
#endif
}

// The columns of kPad positions on that basis, as planes kPad apart.
LCOSD_INLINE void columns_after_erasures(const Workspace& ws, const int* positions, int* planes) {
#ifdef __CUDACC__
  const int place = gather(ws.place, load(positions)), slot = place - ws.shape.rows;
  LCOSD_UNROLL
  for (int w = 0; w < kErasedWords; ++w)
    store(planes + w * kPad, slot >= 0 && w < ws.shape.words
                                 ? read(ws.columns + w * ws.shape.k_pad + slot)
                                 : only(slot < 0 && place >> 5 == w, shift_left(1, place & 31)));
#else
  replay_pivots(ws, positions, planes, kPad);
  for (int i = 0; i < kPad && ws.shape.words == 1; i += kLanes) store(planes + kPad + i, 0);
#endif
}

}  // namespace LCOSD_TARGET
