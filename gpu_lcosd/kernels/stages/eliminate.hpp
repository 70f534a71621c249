// The elimination: `order` in; out, the least reliable basis of H, with H and the syndrome made
// systematic on it.
//
// H arrives systematic on some other basis, so only the k columns outside it are stored, and only
// the positions that must enter it cost a pivot. Positions are taken in rounds of ascending rank.
// One that depends on those already taken closes a circuit, whose most reliable member leaves. That
// is the exchange rule of a matroid, so the result is the greedy basis whichever rows were chosen.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

// A CPU has 64-bit scalars. A GPU would only split them again.
template <bool Wide>
struct ChunkOf {
  using Type = unsigned;
};
#ifndef __CUDACC__
template <>
struct ChunkOf<true> {
  using Type = unsigned long long;
};
#endif

// One column in scalar registers. The loops index by constants alone, which keeps it there on a GPU.
template <int Words>
struct Column {
  using Chunk = typename ChunkOf<(Words > 1)>::Type;
  static constexpr int kBits = 8 * sizeof(Chunk), kChunks = (32 * Words + kBits - 1) / kBits;
  Chunk chunk[kChunks];

  LCOSD_INLINE int word(int w) const { return int(chunk[32 * w / kBits] >> 32 * w % kBits); }
  LCOSD_INLINE void add_bits(int row, int bits) {
    chunk[row / kBits] |= Chunk(unsigned(bits)) << row % kBits;
  }

  LCOSD_INLINE static Column at(const int* first, int stride) {
    Column column = {};
    LCOSD_UNROLL
    for (int w = 0; w < Words; ++w) column.add_bits(32 * w, get(first + w * stride));
    return column;
  }
  LCOSD_INLINE static Column unit(int row) {
    Column column;
    LCOSD_UNROLL
    for (int c = 0; c < kChunks; ++c)
      column.chunk[c] = Chunk(kChunks == 1 || c == row / kBits) << (row & (kBits - 1));
    return column;
  }
  LCOSD_INLINE int first_shared_row(const Column& other) const {
    Chunk bits = 0;
    int base = 0;
    LCOSD_UNROLL
    for (int c = kChunks - 1; c >= 0; --c) {
      const Chunk shared = chunk[c] & other.chunk[c], keep = Chunk(0) - Chunk(shared == 0);
      bits = (bits & keep) | shared;
      base = (base & int(keep)) | (kBits * c & ~int(keep));
    }
    return bits ? base + lowest_one(bits) : -1;
  }
  // Applies a pivot: adds `change` if this column has the pivot's row.
  LCOSD_INLINE void follow(const Column& pivot_row, const Column& change) {
    Chunk hit = 0;
    LCOSD_UNROLL
    for (int c = 0; c < kChunks; ++c) hit |= chunk[c] & pivot_row.chunk[c];
    LCOSD_UNROLL
    for (int c = 0; c < kChunks; ++c) chunk[c] ^= change.chunk[c] & (Chunk(0) - Chunk(hit != 0));
  }
};

// The rows whose basis bits have tags from `limit` up.
template <int Words>
LCOSD_INLINE Column<Words> rows_from(const Workspace& ws, int limit) {
  Column<Words> rows = {};
  LCOSD_UNROLL
  for (int w = 0; w < Words; ++w) {
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes) {
      if (32 * w + bit >= ws.shape.rows) continue;
      const Ints tag = load(ws.holder + 32 * w + bit, lanes_before(32 * w + bit, ws.shape.rows));
      rows.add_bits(32 * w + bit, ballot(limit - 1 < tag));
    }
  }
  return rows;
}

// The row of the most reliable basis bit that the slot's column needs, if its tag is above `tag`.
LCOSD_INLINE int row_to_displace(const Workspace& ws, int slot, int tag) {
  Ints highest = 0;
  for (int start = 0; start < ws.shape.rows; start += kLanes) {
    const int bits = get(ws.columns + (start >> 5) * ws.shape.k_pad + slot);
    highest = most(highest, load(ws.holder + start, mask_of(shift_right(bits, start & 31))));
  }
  const int leaving = reduce_most(highest);
  return leaving > tag ? get(ws.place + (leaving >> kIndexBits)) : -1;
}

// Adds `change` to every column that has the row. The slot itself passes to the bit that leaves the
// basis, whose new column happens to be the slot's old one.
template <int Words>
LCOSD_INLINE void pivot(int* columns, int stride, int slot, int row, const Column<Words>& change) {
  const auto add_change = [&](int* words, Ints chosen) {
    LCOSD_UNROLL
    for (int w = 0; w < Words; ++w)
      store(words + w * stride, load(words + w * stride) ^ (chosen & change.word(w)));
  };
  const int tested = (row >> 5) * stride, to_sign = ~row & 31;
  for (int* words = columns; words < columns + stride; words += kPad) {
    LCOSD_UNROLL
    for (int i = 0; i < kPad; i += kLanes)
      add_change(words + i, shift_left(load(words + tested + i), to_sign) >> 31);
  }
  add_change(columns + (slot & -kLanes), only(lane_index() == (slot & (kLanes - 1)), Ints(-1)));
}

// Queues the ranks from `begin` to `end` that are outside the basis, as tag << kIndexBits | slot.
LCOSD_INLINE int queue_entrants(const Workspace& ws, int begin, int end) {
  int count = 0;
  LCOSD_ROLLED
  for (int start = begin; start < end; start += kLanes) {
    const Mask live = lanes_before(start, end);
    const Ints slot = load(ws.place + start, live) - ws.shape.rows;
    const Packer outside(-1 < slot);
    outside.store(ws.queue + count, shift_left(load(ws.order + start, live), kIndexBits) | slot);
    count += outside.count;
  }
  put(ws.queue + count, 0);
  sync();
  return count;
}

// Returns a rank that the whole basis lies below. Stride is k_pad, or 0 for any.
template <int Words, int Stride = 0>
LCOSD_STAGE int eliminate_with(const Workspace& ws) {
  const int stride = Stride ? Stride : ws.shape.k_pad, rows = ws.shape.rows;
  int *const columns = ws.columns, *const holder = ws.holder, *const place = ws.place;
  auto syndrome = Column<Words>::at(ws.syndrome, 1);
  int end = 0;
  for (int missing = rows; missing > 0;) {
    const int count = queue_entrants(ws, end, end + missing);
    end += missing;
    auto open = rows_from<Words>(ws, end << kIndexBits);
    int entrant = get(ws.queue);
    auto next = Column<Words>::at(columns + (entrant & kIndexMask), stride);
    LCOSD_ROLLED
    for (int i = 1; i <= count; ++i) {
      const int slot = entrant & kIndexMask, tag = entrant >> kIndexBits;
      auto change = next;
      // The next column is read before the pivot and follows it in scalars, so it need not wait.
      entrant = get(ws.queue + i);
      next = Column<Words>::at(columns + (entrant & kIndexMask), stride);
      int row = change.first_shared_row(open);
      if (row < 0) row = row_to_displace(ws, slot, tag);
      if (row < 0) continue;
      const int leaving = get(holder + row);
      const auto pivot_row = Column<Words>::unit(row);
      LCOSD_UNROLL
      for (int c = 0; c < change.kChunks; ++c) {
        change.chunk[c] ^= pivot_row.chunk[c];
        open.chunk[c] &= ~pivot_row.chunk[c];
      }
      next.follow(pivot_row, change);
      syndrome.follow(pivot_row, change);
      sync();
      pivot(columns, stride, slot, row, change);
      put(holder + row, tag);
      put(place + (tag >> kIndexBits), row);
      put(place + (leaving >> kIndexBits), rows + slot);
      sync();
    }
    missing = 0;
    LCOSD_UNROLL
    for (int w = 0; w < Words; ++w) missing += count_ones(open.word(w));
    sync();
  }
  sync();
  LCOSD_UNROLL
  for (int w = 0; w < Words; ++w) put(ws.syndrome + w, syndrome.word(w));
  sync();
  return end;
}

LCOSD_STAGE int eliminate(const Workspace& ws) {
  const Shape& s = ws.shape;
  for (int start = 0, end = s.n; start < end; start += kLanes) {
    const Ints tag = load(ws.order + start), home = gather(ws.code.home, tag & kIndexMask);
    store(ws.place + start, home);
    scatter(ws.holder, home, tag);
  }
  for (int start = 0, end = s.words * s.k_pad; start < end; start += kLanes)
    store(ws.columns + start, load(ws.code.slots + start));
  sync();
#ifdef LCOSD_WORDS
  // NVRTC would fold the switch, but only after compiling every case.
  return eliminate_with<LCOSD_WORDS>(ws);
#else
  switch (s.words) {
    case 1: return eliminate_with<1>(ws);
    case 2: return s.k_pad == 64 ? eliminate_with<2, 64>(ws) : eliminate_with<2>(ws);
    case 3: return eliminate_with<3>(ws);
    case 4: return eliminate_with<4>(ws);
    case 6: return eliminate_with<6>(ws);
    case 8: return eliminate_with<8>(ws);
    case 12: return eliminate_with<12>(ws);
    default: return eliminate_with<16>(ws);
  }
#endif
}

}  // namespace LCOSD_TARGET
