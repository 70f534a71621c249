// The elimination: `order` in; out, the least reliable basis of H, with H and the syndrome made
// systematic on it.
//
// H arrives systematic on some other basis, so only the k columns outside it are stored, and only
// the positions that must enter it cost a pivot. Positions are taken in rounds of ascending rank.
// One that depends on those already taken closes a circuit, whose most reliable member leaves. That
// is the exchange rule of a matroid, so the result is the greedy basis whichever rows were chosen.
// Every target takes the lowest open row all the same, since soft output adds floats in the rows' order.
#pragma once
#include "stages/pivots_in_memory.hpp"
#ifdef __CUDACC__
#include "stages/pivots_in_registers.hpp"
#else
#include "stages/eliminate_short.hpp"
#endif

namespace LCOSD_TARGET {

// The tag of a basis bit has this rank until its round comes.
constexpr int kUnranked = 1 << 2 * kIndexBits;

// The first round has a rank for each row. Queues those that are outside the basis, and returns their number.
LCOSD_INLINE int begin_first_round(const Workspace& ws) {
  const int rows = ws.shape.rows, *const homes = ws.code.home, *const order = ws.order;
  int *const holder = ws.holder, *const queue = ws.queue;
  copy_homes(ws);
  for (int start = 0; start < rows; start += kLanes)
    store(holder + start, load(ws.code.units + start) | kUnranked);
  sync();
  int count = 0;
  for (int start = 0; start < rows; start += kLanes) {
    const Ints tag = load(order + start), home = gather(homes, tag & kIndexMask);
    scatter(holder, home, tag);
    const Packer outside(lanes_before(start, rows) & (rows - 1 < home));
    outside.store(queue + count, shift_left(tag, kIndexBits) | (home - rows));
    count += outside.count;
  }
  put(queue + count, 0);
  sync();
  return count;
}

// A row is *open* until a position takes it, or its basis bit's round comes.
template <int Words>
LCOSD_INLINE Column<Words> rows_open_in_first_round(const Workspace& ws) {
  const int rows = ws.shape.rows;
  Column<Words> open = {};
  LCOSD_UNROLL
  for (int w = 0; w < Words; ++w) {
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes) {
      if (32 * w + bit >= rows) continue;
      const Ints tag = load(ws.holder + 32 * w + bit, lanes_before(32 * w + bit, rows));
      open.add_bits(32 * w + bit, ballot((rows << kIndexBits) - 1 < tag));
    }
  }
  return open;
}

// A later round has a rank for each row that is still open, which is seldom more than two.
template <int Words>
LCOSD_INLINE int begin_round(const Workspace& ws, int begin, int end, Column<Words>& open) {
  int count = 0;
  LCOSD_ROLLED
  for (int rank = begin; rank < end; ++rank) {
    const int tag = get(ws.order + rank), place = get(ws.place + (tag & kIndexMask));
    if (place < ws.shape.rows) {
      put(ws.holder + place, tag);
      open.remove(Column<Words>::unit(place));
    } else {
      put(ws.queue + count++, tag << kIndexBits | (place - ws.shape.rows));
    }
  }
  put(ws.queue + count, 0);
  sync();
  return count;
}

template <class Pivots>
LCOSD_STAGE BasisRange eliminate_with(const Workspace& ws) {
  constexpr int kWords = Pivots::kWords;
  Pivots pivots(ws);
  int count = begin_first_round(ws);
  auto syndrome = Column<kWords>::at(ws.syndrome, 1), open = rows_open_in_first_round<kWords>(ws);
  BasisRange range = {ws.shape.rows, ws.shape.rows};
  LCOSD_ROLLED
  while (true) {
    sync();
    pivots.enter(ws, count, open, syndrome, range);
    int missing = 0;
    LCOSD_UNROLL
    for (int w = 0; w < kWords; ++w) missing += count_ones(open.word(w));
    if (missing == 0) break;
    sync();
    count = begin_round(ws, range.end, range.end + missing, open);
    range.end += missing;
  }
  pivots.store_columns(ws);
  LCOSD_UNROLL
  for (int w = 0; w < kWords; ++w) put(ws.syndrome + w, syndrome.word(w));
  sync();
  return range;
}

// A CPU can leave short columns to the search, which seldom wants them all.
enum Columns { kWantedColumns, kEveryColumn };

template <Columns Which, int Words>
LCOSD_INLINE BasisRange eliminate_words(const Workspace& ws) {
#ifdef __CUDACC__
  if (columns_fit_registers(ws.shape)) return eliminate_with<PivotsInRegisters<Words>>(ws);
  return eliminate_with<PivotsInMemory<Words>>(ws);
#else
  if constexpr (Which == kWantedColumns && 32 * Words <= kShortRows) return eliminate_short(ws);
  else return eliminate_with<PivotsInMemory<Words>>(ws);
#endif
}

template <Columns Which = kWantedColumns>
LCOSD_INLINE BasisRange eliminate(const Workspace& ws) {
#ifdef LCOSD_WORDS
  // NVRTC would fold the switch, but only after compiling every case.
  return eliminate_words<Which, LCOSD_WORDS>(ws);
#else
  switch (ws.shape.words) {
    case 1: return eliminate_words<Which, 1>(ws);
    case 2: return eliminate_words<Which, 2>(ws);
    case 3: return eliminate_words<Which, 3>(ws);
    case 4: return eliminate_words<Which, 4>(ws);
    case 6: return eliminate_words<Which, 6>(ws);
    case 8: return eliminate_words<Which, 8>(ws);
    case 12: return eliminate_words<Which, 12>(ws);
    case 16: return eliminate_words<Which, 16>(ws);
    case 24: return eliminate_words<Which, 24>(ws);
    default: return eliminate_words<Which, 32>(ws);
  }
#endif
}

}  // namespace LCOSD_TARGET
