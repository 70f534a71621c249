// What the search needs to know of a frame: the information bits in ascending reliability, each with
// its weight and column, and tables that weigh a column a few bits at a time.
//
// A candidate is a set of information bits to flip. Their columns and the syndrome add up to the basis
// bits that flip with them. That sum on the local rows is the candidate's *state*. Its *partial
// weight*, the paper's Gamma(e_R), is that of its information bits plus that of its state.
#pragma once
#include "stages/eliminate.hpp"
#include "stages/weigh.hpp"

namespace LCOSD_TARGET {

// Entry e of table t is the sum of weights[t * kTableBits + b] over the bits b of e. Weights past
// `count` are 0.
LCOSD_INLINE void fill_tables(int* tables, const int* weights, int count) {
  constexpr int kEntries = 1 << kTableBits;
  const int entries = (count + kTableBits - 1) / kTableBits * kEntries;
  const auto fill = [&](int start) {
    const Ints entry = lane_index() + (kLanes <= kEntries ? start % kEntries : start);
    Ints sum = 0;
    LCOSD_UNROLL
    for (int b = 0; b < kTableBits; ++b) {
      const Mask has_bit = (entry & 1 << b) == 1 << b;
      if constexpr (kLanes <= kEntries) {
        const int index = (start >> kTableBits) * kTableBits + b;
        if (index < count) sum = sum + only(has_bit, Ints(get(weights + index)));
      } else {
        const Ints index = shift_left(entry >> kTableBits, 1) + (entry >> kTableBits) + b;
        static_assert(kLanes <= kEntries || kTableBits == 3);
        sum = sum + only(has_bit & (index < count), gather(weights, least(index, Ints(count - 1))));
      }
    }
    store(tables + start, sum);
  };
  LCOSD_UNROLL
  for (int start = 0; start < (32 + kTableBits - 1) / kTableBits * kEntries; start += kLanes)
    if (start < entries) fill(start);
}

struct WeightTables {
  const int *left, *local;
  int word_size, delta;

  LCOSD_INLINE explicit WeightTables(const Workspace& ws)
      : left(ws.tables),
        local(ws.tables + ws.shape.words * ws.shape.word_tables),
        word_size(ws.shape.word_tables),
        delta(ws.shape.delta) {}

  // The weight of a word of a column, on the left part. It has no ones outside the range of bits.
  LCOSD_INLINE Ints left_weight(int word, Ints bits, int first_bit = 0, int end_bit = 32) const {
    const int* const tables = left + word * word_size;
    Ints sum = 0;
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kTableBits)
      if (first_bit < bit + kTableBits && bit < end_bit)
        sum = sum + lookup(tables + (bit / kTableBits << kTableBits), shift_right(bits, bit));
    return sum;
  }

  LCOSD_INLINE Ints state_weight(Ints state) const {
    Ints sum = 0;
    LCOSD_UNROLL
    for (int bit = 0; bit < kMostDelta; bit += kTableBits) {
      if (bit >= delta) break;
      sum = sum + lookup(local + (bit / kTableBits << kTableBits), state >> bit);
    }
    return sum;
  }
};

// Turns `order` into the positions of the information bits, and 0 up to k_pad.
LCOSD_INLINE void list_positions(const Workspace& ws, BasisRange basis) {
  int* const order = ws.order;
  const int n = ws.shape.n, k = ws.shape.k;
  int count = 0;
  for (int start = basis.first_outside; start < basis.end; start += kLanes) {
    const Mask live = lanes_before(start, basis.end);
    const Ints position = load(order + start, live) & kIndexMask;
    const Packer outside(live & (ws.shape.rows - 1 < gather_among(ws.place, ws.shape.n_pad, position)));
    outside.store(ws.queue + count, position);
    count += outside.count;
  }
  sync();
  for (int start = 0, end = ws.shape.k_pad; start < end; start += kLanes) {
    // The ranks past the basis follow those that lie within it.
    Ints position = load(order + (n - k) + start, lanes_before(start, k)) & kIndexMask;
    if (start < count)
      position =
          select(lanes_before(start, count), load(ws.queue + start, lanes_before(start, count)), position);
    sync();
    store(order + start, position);
  }
  sync();
}

// The columns of the kPad information bits from `first`.
LCOSD_INLINE void list_columns(const Workspace& ws, int first) {
  const int k_pad = ws.shape.k_pad;
#ifndef __CUDACC__
  if (has_short_columns(ws.shape)) return replay_pivots(ws, ws.order + first, ws.info_columns + first, k_pad);
#endif
  for (int start = first; start < first + kPad; start += kLanes) {
    const Ints slot = most(gather(ws.place, load(ws.order + start)) - ws.shape.rows, Ints(0));
    for (int w = 0; w < ws.shape.words; ++w)
      store(ws.info_columns + w * k_pad + start, gather(ws.columns + w * k_pad, slot));
  }
}

LCOSD_INLINE void list_states(const Workspace& ws, int first) {
  Ints states[kPad / kLanes];
  LCOSD_UNROLL
  for (Ints& state : states) state = 0;
  const int *const columns = ws.info_columns + first, *const local_row = ws.local_row, k_pad = ws.shape.k_pad;
  for (int b = 0, delta = ws.shape.delta; b < delta; ++b) {
    const int row = get(local_row + b);
    const BitTest test = {shift_left(1, row & 31)};
    const Ints bit = test.operand(1 << b);
    LCOSD_UNROLL
    for (int i = 0; i < kPad / kLanes; ++i)
      states[i] = test.add(states[i], test.hits(load(columns + (row >> 5) * k_pad + i * kLanes)), bit);
  }
  LCOSD_UNROLL
  for (int i = 0; i < kPad / kLanes; ++i) store(ws.info_state + first + i * kLanes, states[i]);
}

LCOSD_INLINE int state_of_syndrome(const Workspace& ws) {
  int state = 0;
  for (int start = 0, delta = ws.shape.delta; start < delta; start += kLanes) {
    const Mask live = lanes_before(start, delta);
    const Ints row = load(ws.local_row + start, live);
    state |=
        shift_left(ballot(live & ((shift_right(gather(ws.syndrome, row >> 5), row & 31) & 1) == 1)), start);
  }
  return state;
}

// Returns the root's state. A bit above the weight `heaviest` is never flipped, and may get a false column.
LCOSD_STAGE int list_information_bits(const Workspace& ws, const Weights& weights, int heaviest = kInfinity) {
  const Shape& s = ws.shape;
  const int k = s.k, k_pad = s.k_pad, rows = s.rows, delta = s.delta, words = s.words;
  const int n_pad = s.n_pad, *const llr = ws.llr, *const order = ws.order;
  const Scale scale = weights.scale;
  list_positions(ws, weights.basis);
  for (int first = 0; first < k_pad; first += kPad) {
    LCOSD_UNROLL
    for (int i = 0; i < kPad; i += kLanes) {
      const Ints weight = scale.weight_of(magnitude(gather_among(llr, n_pad, load(order + first + i))));
      store(ws.info_weight + first + i,
            first + kPad <= k ? weight : select(lanes_before(first + i, k), weight, Ints(kInfinity)));
      store(ws.info_state + first + i, 0);
    }
    if (kLanes < kPad && get(ws.info_weight + first) > heaviest) continue;
    list_columns(ws, first);
    list_states(ws, first);
  }
  for (int start = 0; start < delta; start += kLanes)
    store(ws.local_weight + start, gather(ws.row_weight, load(ws.local_row + start)));
  sync();
  for (int start = 0; start < 32 * words; start += kLanes) {
    const Mask live = lanes_before(start, rows);
    const Mask left = live & (load(ws.holder + start, live) < weights.first_local);
    store(ws.row_weight + start, load(ws.row_weight + start, left));
  }
  sync();
  for (int w = 0; w < words; ++w) fill_tables(ws.tables + w * s.word_tables, ws.row_weight + 32 * w, 32);
  fill_tables(ws.tables + words * s.word_tables, ws.local_weight, delta);
  sync();
  return state_of_syndrome(ws);
}

}  // namespace LCOSD_TARGET
