// The sizes of a decoding problem, and where each array lies. All sizes count 32-bit words.
//
// NVRTC sees the shape as constants and folds this file away. The host calls the same functions to
// size its allocations, so the two cannot disagree.
#pragma once
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

// Positions, ranks and columns all fit in this many bits, so that several share a word.
constexpr int kIndexBits = 10;
constexpr int kIndexMask = (1 << kIndexBits) - 1;
// Arrays are padded to whole vectors of the widest target.
constexpr int kPad = 32;
constexpr int kSortBlock = 64;
constexpr int kMostDelta = 16;

LCOSD_INLINE int packed_words(int n) { return (n + 31) / 32; }

// Words to a column of H. Few enough sizes to compile the elimination for each.
LCOSD_INLINE int column_words(int rows) {
  const int words = most((rows + 31) / 32, 1);
  return words <= 4 ? words : round_up(words, words <= 8 ? 2 : words <= 16 ? 4 : 8);
}

// A column flips with a bound from the trellis of all less reliable columns. A row that takes in
// more columns is still a lower bound, so only 2^detail rows are kept for each doubling.
LCOSD_INLINE int row_for_column(int column, int detail) {
  const int coarseness = most(bit_length(most(column - 1, 0)) - 1 - detail, 0);
  return (coarseness << detail) + ((column + (1 << coarseness) - 1) >> coarseness);
}

// A search begins with a trellis on this many of the local checks.
constexpr int kFirstTrellisBits = 8;
LCOSD_INLINE int trellis_stride(int bits) { return most((1 << bits) / 4, kPad); }

// The frames that a workspace has room for. Each includes those before it.
enum Room {
  kShortLists,  // a small trellis, and the sweep by node
  kLongLists,   // as far as the capacity goes
  kAnyList      // the beam search
};

constexpr int kNoOrder = -1;

struct Shape {
  int n, k, rows, delta, max_list;
  int order;         // of classic OSD, at most k; or kNoOrder
  int words;         // to a column
  int n_pad, k_pad;  // strides of the arrays over positions and over information bits
  int index_bits;    // hold any padded position
  int codewords;     // 2^k, or kInfinity
  Room room;
  int trellis_bits;  // the most local checks that the byte trellis takes in
  int row_detail;    // see row_for_column
  int capacity;      // of the pool, in nodes
  int node_stride;
  int column_planes;    // of the pool: one for each word, and any more that the search works in
  int most_transposed;  // the words that a transposed trellis may take, or 0 where none is used
  int word_tables;      // size of the tables that weigh one word of a column
  int local_tables;     // and of those that weigh a state
};

// `slack` is what a Packer may spoil past the last node.
LCOSD_INLINE Shape make_shape(int n, int k, int delta, int max_list, int table_bits, int row_detail,
                              int capacity, int slack, Room room) {
  Shape s;
  s.n = n;
  s.k = k;
  s.rows = n - k;
  s.delta = delta;
  s.max_list = max_list;
  s.order = kNoOrder;
  s.words = column_words(n - k);
  s.n_pad = round_up(n, kSortBlock);
  s.k_pad = round_up(k, kPad);
  s.index_bits = bit_length(s.n_pad - 1);
  s.codewords = 1 << least(k, 30);
  s.room = room;
  s.trellis_bits = room == kShortLists ? least(delta, kFirstTrellisBits) : delta;
  s.row_detail = row_detail;
  s.capacity = capacity;
  s.node_stride = round_up(capacity, kPad) + slack;
  s.column_planes = most(s.words, room == kShortLists ? 0 : 3);  // for search/serial_order.hpp
  s.most_transposed = 0;
  s.word_tables = round_up((32 + table_bits - 1) / table_bits << table_bits, kPad);
  s.local_tables = round_up((delta + table_bits - 1) / table_bits << table_bits, kPad);
  return s;
}

// Classic OSD prunes with as many local bits as whole tables weigh, and has no trellis.
LCOSD_INLINE constexpr int order_local_bits(int table_bits) { return kMostDelta / table_bits * table_bits; }

// `patterns` is the number within the order.
LCOSD_INLINE Shape make_order_shape(int n, int k, int order, int patterns, int table_bits) {
  const int delta = least(n - k, order_local_bits(table_bits));
  Shape s = make_shape(n, k, delta, patterns, table_bits, 0, 0, 0, kLongLists);
  s.order = least(order, k);
  s.trellis_bits = 0;
  return s;
}

// Nodes for a list of max_list: a candidate has about one ancestor of its own, and the radius is a
// guess. A node's index must leave kIndexBits free in a word.
LCOSD_INLINE int full_capacity(int max_list) { return least(6 * max_list + 2048, (1 << 22) - 2 * kPad); }

// The code, as codes/tables.py packs it. H is systematic: each position is either the unit
// column of a row, or one of k slots.
struct CodeTables {
  const int* checks;     // [words][n_pad] the column of each position
  const int* slots;      // [words][k_pad] the column in each slot
  const int* pairs;      // [n_pad][2] the first two words of each position's column, side by side
  const int* home;       // [n_pad] a position's row, or rows + its slot
  const int* units;      // [32 * words] the position at home in each row
  const int* extractor;  // [n_pad / 32][k_pad] the positions whose sum is each message bit
};

LCOSD_INLINE CodeTables code_tables(const Shape& s, const int* packed) {
  const int* slots = packed + s.words * s.n_pad;
  const int *pairs = slots + s.words * s.k_pad, *home = pairs + 2 * s.n_pad;
  return {packed, slots, pairs, home, home + s.n_pad, home + s.n_pad + 32 * s.words};
}
LCOSD_INLINE int code_tables_size(const Shape& s) {
  return s.words * (s.n_pad + s.k_pad + 32) + 3 * s.n_pad + s.n_pad / 32 * s.k_pad;
}

// Offsets of the arrays that last for a whole frame.
struct FrameLayout {
  int llr, order, holder, info_weight, info_state, info_columns, tables, local_row, local_weight, word,
      near_flips, syndrome, size;
};

LCOSD_INLINE FrameLayout frame_layout(const Shape& s) {
  FrameLayout at;
  at.llr = 0;
  at.order = at.llr + s.n_pad;
  at.holder = at.order + s.n_pad;
  at.info_weight = at.holder + s.n_pad;
  at.info_state = at.info_weight + s.k_pad;
  at.info_columns = at.info_state + s.k_pad;
  at.tables = at.info_columns + s.words * s.k_pad;
  at.local_row = at.tables + s.words * s.word_tables + s.local_tables;
  at.local_weight = at.local_row + kPad;
  at.word = at.local_weight + kPad;
  at.near_flips = at.word + s.n_pad / 32;
  at.syndrome = at.near_flips + s.n_pad / 32;
  at.size = round_up(at.syndrome + s.words, kPad);
  return at;
}

// Offsets of the arrays that are dead once the search starts. The trellis may lie over them.
struct SetupLayout {
  int place, columns, queue, row_weight, size;
};

LCOSD_INLINE SetupLayout setup_layout(const Shape& s) {
  SetupLayout at;
  at.place = 0;
  at.columns = at.place + s.n_pad;
  at.queue = at.columns + s.words * s.k_pad;
  at.row_weight = at.queue + most(32 * s.words, s.k_pad) + kPad;
  at.size = at.row_weight + 32 * s.words;
  return at;
}

// The stored rows, and one that a transposed trellis is made in. A CPU's byte gathers read a little further.
LCOSD_INLINE int trellis_size(const Shape& s) {
  return (row_for_column(s.k, s.row_detail) + 1 + (s.most_transposed > 0)) * trellis_stride(s.trellis_bits);
}

// A transposed trellis has up to 32 rows that wait to be turned, and then a row's worth for each column.
constexpr int kWaitingRows = 32;
// A cache line between them keeps long rows off the same cache sets.
constexpr int kWaitingGap = 16;
LCOSD_INLINE int transposed_words(int stride, int columns) {
  return kWaitingRows * (stride + kWaitingGap) + columns * stride;
}
LCOSD_INLINE int transposed_size(const Shape& s) {
  return least(transposed_words(trellis_stride(s.trellis_bits), round_up(s.k, 64)), s.most_transposed);
}

LCOSD_INLINE int exact_row_words(const Shape& s) { return most(1 << s.delta, kPad); }
// Of the beam search. Worked out ahead, it would take a register from the sweeps.
LCOSD_INLINE int path_stride(const Shape& s) {
  return round_up(least(opaque(s.max_list), s.codewords), kPad) + kPad;
}
LCOSD_INLINE int path_planes(const Shape& s) { return 2 + s.k_pad / 32; }

// Offsets in the pool of the arrays of classic OSD: see search/patterns.hpp.
struct PatternLayout {
  int pair_weight, pair_state, prefix, lightest, winner, size;
};

constexpr int kPairedBits = 32;

// A list of flips has room for 30 and two marks. Within 2^24 patterns there are at most 24.
LCOSD_INLINE PatternLayout pattern_layout() {
  const int pairs = round_up(kPairedBits * (kPairedBits - 1) / 2, kPad) + kPad;
  return {0, pairs, 2 * pairs, 2 * pairs + kPad, 2 * pairs + 2 * kPad, 2 * pairs + 3 * kPad};
}

// The nodes of a sweep, or in their place the beam search's paths, branches and exact trellis.
LCOSD_INLINE int pool_size(const Shape& s) {
  if (s.order != kNoOrder) return pattern_layout().size;
  const int nodes = (3 + s.column_planes) * s.node_stride;
  if (s.room != kAnyList) return nodes;
  return most(nodes, (2 * path_planes(s) + 3) * path_stride(s) + (s.k + 1) * exact_row_words(s));
}

}  // namespace LCOSD_TARGET
