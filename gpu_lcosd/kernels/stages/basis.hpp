// The elimination's index: which position holds each row of H, and which slot has each other's column.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

// Every rank below `first_outside` is in the basis, and none from `end` on.
struct BasisRange {
  int first_outside, end;
};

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
  LCOSD_INLINE void add(const Column& other) {
    LCOSD_UNROLL
    for (int c = 0; c < kChunks; ++c) chunk[c] ^= other.chunk[c];
  }
  LCOSD_INLINE void remove(const Column& rows) {
    LCOSD_UNROLL
    for (int c = 0; c < kChunks; ++c) chunk[c] &= ~rows.chunk[c];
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

// `place` begins as the code's own basis.
LCOSD_INLINE void copy_homes(const Workspace& ws) {
  int* const place = ws.place;
  const int* const homes = ws.code.home;
  for (int block = 0, end = ws.shape.n_pad; block < end; block += kSortBlock) {
    LCOSD_UNROLL
    for (int i = 0; i < kSortBlock; i += kLanes) store(place + block + i, load(homes + block + i));
  }
}

// A position that waits to enter the basis.
struct Entrant {
  int packed;  // tag << kIndexBits | slot
  LCOSD_INLINE int slot() const { return packed & kIndexMask; }
  LCOSD_INLINE int tag() const { return packed >> kIndexBits; }
  LCOSD_INLINE int position() const { return tag() & kIndexMask; }
};

// For a column with no open row, which closes a circuit. Its most reliable member stays outside: the
// result is that member's row, or -1 if it is the entrant.
template <int Words>
LCOSD_INLINE int row_to_displace(const Workspace& ws, const Column<Words>& column, Entrant entrant,
                                 BasisRange& range) {
  Ints highest = entrant.tag();
  sync();
  LCOSD_UNROLL
  for (int w = 0; w < Words; ++w) {
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes)
      highest = most(highest, load(ws.holder + 32 * w + bit, mask_of(shift_right(column.word(w), bit))));
  }
  const int outside = reduce_most(highest);
  range.first_outside = least(range.first_outside, outside >> kIndexBits);
  const int row = outside == entrant.tag() ? -1 : get(ws.place + (outside & kIndexMask));
  sync();
  return row;
}

// The entrant takes the row, and its slot passes to the bit that leaves. One thread does it.
struct PivotIndex {
  int *holder, *place, rows;
  LCOSD_INLINE void record(Entrant entrant, int row) const {
    write(place + (read(holder + row) & kIndexMask), rows + entrant.slot());
    write(holder + row, entrant.tag());
    write(place + entrant.position(), row);
  }
};

}  // namespace LCOSD_TARGET
