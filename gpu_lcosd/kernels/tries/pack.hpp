// From a try's basis to the two sides of its join.
//
// A column is cut down to the 64 most reliable rows, in two *planes* of a word each. The first has the local
// checks, which are its key, and the rows of the first filter. The second has those of the second filter.
#pragma once
#include "stages/basis.hpp"
#include "tries/join_space.hpp"

namespace LCOSD_TARGET {

// Fills `right`, and returns the 64 most reliable rows in ascending rank. Any that are missing read as row 0.
LCOSD_STAGE const int* split_ranks(const JoinSpace& join, BasisRange range) {
  const Workspace& ws = join.ws;
  const int n = ws.shape.n, n_pad = ws.shape.n_pad, rows = ws.shape.rows;
  const int *const order = ws.order, *const place = ws.place;
  int *const basis = ws.queue, *const places = ws.llr, *const right = join.right;
  sync();
  for (int start = 0; start < 64; start += kLanes) store(basis + start, 0);
  int count = 64;
  LCOSD_ROLLED
  for (int start = most(least(rows - 64, range.first_outside), 0) & -kLanes; start < n; start += kLanes) {
    const Ints at = gather_among(place, n_pad, load(order + start) & kIndexMask);
    store(places + start, at);
    if (start >= range.end) continue;
    const Packer basic(lanes_before(start, n) & (at < rows));
    basic.store(basis + count, at);
    count += basic.count;
  }
  sync();
  const int* const top = basis + count - 64;
  const int first_local = get(ws.holder + get(top + 64 - ws.shape.delta));
  count = 0;
  LCOSD_ROLLED
  for (int start = least(range.first_outside, first_local >> kIndexBits) & -kLanes; start < n;
       start += kLanes) {
    const Ints at = load(places + start), tag = load(order + start);
    const Packer chosen(lanes_before(start, n) & !((at < rows) & (tag < first_local)));
    chosen.store(right + count, shift_left(at, kIndexBits) | (tag & kIndexMask));
    count += chosen.count;
  }
  return top;
}

// For so many vectors of slots. Bit b of each word comes from `rows[b]`, and is 0 below `lowest`.
template <int Vectors>
LCOSD_INLINE void cut_columns(int* to, const int* columns, int stride, const int* rows, int lowest) {
  Ints words[Vectors];
  LCOSD_UNROLL
  for (Ints& word : words) word = 0;
  LCOSD_ROLLED
  for (int bit = lowest; bit < 32; ++bit) {
    const int row = get(rows + bit), *const from = columns + (row >> 5) * stride;
    const BitTest test = {shift_left(1, row & 31)};
    const Ints operand = test.operand(shift_left(1, bit));
    LCOSD_UNROLL
    for (int i = 0; i < Vectors; ++i)
      words[i] = test.add(words[i], test.hits(load(from + i * kLanes)), operand);
  }
  LCOSD_UNROLL
  for (int i = 0; i < Vectors; ++i) store(to + i * kLanes, words[i]);
}

// Fills one plane of `by_rank`, and returns that of the syndrome.
LCOSD_STAGE int pack_plane(const JoinSpace& join, const int* top, int plane) {
  constexpr int kWide = kLanes > 16 ? 4 : 8;
  const Shape& s = join.ws.shape;
  const int *const rows = top + 32 * (1 - plane), *const columns = join.ws.columns, *const right = join.right;
  const int lowest = most(32 * (plane + 1) - s.delta - get(join.plan.fields + kFilterRows), 0);
  int* const by_place = join.by_place;
  sync();
  int first = 0;
  LCOSD_ROLLED
  for (; first + kWide * kLanes <= s.k_pad; first += kWide * kLanes)
    cut_columns<kWide>(by_place + s.rows + first, columns + first, s.k_pad, rows, lowest);
  LCOSD_ROLLED
  for (; first < s.k_pad; first += kPad)
    cut_columns<kPad / kLanes>(by_place + s.rows + first, columns + first, s.k_pad, rows, lowest);
  for (int bit = 32 - s.delta + thread_index(); bit < 32; bit += kThreads)
    write(by_place + read(top + 32 + bit), plane == 0 ? shift_left(1, bit) : 0);
  sync();

  int* const by_rank = join.by_rank + plane * rank_stride(s);
  for (int i = thread_index(); i < 4; i += kThreads) write(by_rank + i, 0);
  LCOSD_ROLLED
  for (int start = 0, count = s.k + s.delta; start < round_up(count, 4); start += kLanes) {
    const Mask live = lanes_before(start, count);
    const Ints place = select(live, load(right + start, live) >> kIndexBits, Ints(s.rows));
    store(by_rank + 4 + start, only(live, gather(by_place, place)));
  }
  int syndrome = 0;
  LCOSD_UNROLL
  for (int bit = 0; bit < 32; bit += kLanes) {
    const Ints row = load(rows + bit), fails = shift_right(gather(join.ws.syndrome, row >> 5), row & 31) & 1;
    syndrome |= shift_left(ballot((fails == 1) & (lowest - bit - 1 < lane_index())), bit);
  }
  return syndrome;
}

// A piece has the same quads in every quarter, so a CPU adds up all four in one vector.
LCOSD_STAGE void list_sides(const JoinSpace& join) {
  const int *const pieces = join.plan.pieces(), *const first = join.by_rank;
  const int* const second = first + rank_stride(join.ws.shape);
  int* const sides = join.sides;
  sync();
  LCOSD_ROLLED
  for (int piece = thread_index(), count = get(join.plan.fields + kPieces); piece < count;
       piece += kThreads) {
    Quad low = {}, high = {};
    LCOSD_UNROLL
    for (int flip = 0, quads = read(pieces + piece); flip < 4; ++flip) {
      const int at = 4 * (shift_right(quads, 8 * flip) & 255);
      low = low ^ read_quad(first + at);
      high = high ^ read_quad(second + at);
    }
    write_halves(sides + 2 * piece, sides + kSideWords + 2 * piece, low);
    write_halves(sides + 2 * kSideWords + 2 * piece, sides + 3 * kSideWords + 2 * piece, high);
  }
  sync();
}

}  // namespace LCOSD_TARGET
