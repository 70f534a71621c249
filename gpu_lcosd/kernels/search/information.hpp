// What the search needs to know of a frame: the information bits in ascending reliability, each with
// its weight and column, and tables that weigh a column a few bits at a time.
//
// A candidate is a set of information bits to flip. Their columns and the syndrome add up to the basis
// bits that flip with them. That sum on the local rows is the candidate's *state*. Its *partial
// weight*, the paper's Gamma(e_R), is that of its information bits plus that of its state.
#pragma once
#include "stages/weigh.hpp"

namespace LCOSD_TARGET {

// Entry e of table t is the sum of weights[t * kTableBits + b] over the bits b of e. Weights past
// `count` are 0.
LCOSD_INLINE void fill_tables(int* tables, const int* weights, int count) {
  constexpr int kEntries = 1 << kTableBits;
  const int entries = (count + kTableBits - 1) / kTableBits * kEntries;
  for (int start = 0; start < entries; start += kLanes) {
    const Ints entry = lane_index() + start;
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
  }
}

// The weight of a word of a column, on the left part.
LCOSD_INLINE Ints left_weight(const Workspace& ws, int word, Ints bits) {
  const int* const tables = ws.tables + word * ws.shape.word_tables;
  Ints sum = 0;
  LCOSD_UNROLL
  for (int bit = 0; bit < 32; bit += kTableBits)
    sum = sum + lookup(tables + (bit / kTableBits << kTableBits), shift_right(bits, bit));
  return sum;
}

LCOSD_INLINE Ints state_weight(const Workspace& ws, Ints state) {
  const int* table = ws.tables + ws.shape.words * ws.shape.word_tables;
  Ints sum = 0;
  for (int bit = 0; bit < ws.shape.delta; bit += kTableBits, table += 1 << kTableBits)
    sum = sum + lookup(table, state >> bit);
  return sum;
}

// Returns the root's state.
LCOSD_STAGE int list_information_bits(const Workspace& ws, const Weights& weights) {
  const Shape& s = ws.shape;
  const int n = s.n, k = s.k, k_pad = s.k_pad, rows = s.rows, delta = s.delta, words = s.words;
  int count = 0;
  for (int start = 0; start < n; start += kLanes) {
    const Mask live = lanes_before(start, n);
    const Ints slot = load(ws.place + start, live) - rows, tag = load(ws.order + start, live);
    const Packer outside(-1 < slot);
    sync();
    outside.store(ws.order + count, shift_left(slot, kIndexBits) | (tag & kIndexMask));
    count += outside.count;
  }
  sync();
  for (int start = 0; start < k_pad; start += kLanes) {
    const Mask live = lanes_before(start, k);
    const Ints entry = load(ws.order + start, live);
    const Ints weight = weights.scale.weight_of(magnitude(gather(ws.llr, entry & kIndexMask)));
    store(ws.info_weight + start, select(live, weight, Ints(kInfinity)));
    for (int w = 0; w < words; ++w)
      store(ws.info_columns + w * k_pad + start, gather(ws.columns + w * k_pad, entry >> kIndexBits));
  }

  for (int first = 0; first < k_pad; first += kPad) {
    Ints states[kPad / kLanes];
    LCOSD_UNROLL
    for (Ints& state : states) state = 0;
    LCOSD_ROLLED
    for (int b = delta - 1; b >= 0; --b) {
      const int row = get(ws.local_row + b);
      const int* const tested = ws.info_columns + (row >> 5) * k_pad + first;
      LCOSD_UNROLL
      for (int i = 0; i < kPad / kLanes; ++i)
        states[i] = (states[i] + states[i]) | (shift_right(load(tested + i * kLanes), row & 31) & 1);
    }
    LCOSD_UNROLL
    for (int i = 0; i < kPad / kLanes; ++i) store(ws.info_state + first + i * kLanes, states[i]);
  }
  int root_state = 0;
  for (int b = 0; b < delta; ++b) {
    const int row = get(ws.local_row + b);
    root_state |= (get(ws.syndrome + (row >> 5)) >> (row & 31) & 1) << b;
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
  return root_state;
}

}  // namespace LCOSD_TARGET
