// A quick way to the mass of all patterns that meet the local checks: a sum over the dual code.
//
// With odds x and a column h for each most reliable bit, the mass of state s is the mean over all u of
// (-1)^(u.s) times the product of 1 + (-1)^(u.h) x. Those products follow from one Walsh-Hadamard
// butterfly, in delta steps where the trellis takes k + delta. But the terms have both signs, so the
// result is good only to about 2^-20 of the mass of all states.
#pragma once
#include "soft/seats.hpp"

namespace LCOSD_TARGET {

// Entry u of `even` is the product over the columns so far. `odd` has every sign turned round.
struct Products {
  Floats even, odd;
};

template <int Bit>
LCOSD_INLINE Products join_lanes(const Products& own) {
  const Ints even = bits_of(own.even), odd = bits_of(own.odd);
  // A lane with the bit multiplies its partner's products by its own, crosswise.
  const Products joint = {
      floats_from_bits(shuffle_xor<Bit>(even)) * floats_from_bits(by_lane_bit<Bit>(odd, even)),
      floats_from_bits(shuffle_xor<Bit>(odd)) * floats_from_bits(by_lane_bit<Bit>(even, odd))};
  if constexpr (2 * Bit < kLanes) return join_lanes<2 * Bit>(joint);
  else return joint;
}

struct ProductTable {
  int* entries;
  int states;

  LCOSD_INLINE Products at(int start) const {
    return {load_floats(entries + start), load_floats(entries + states + start)};
  }
  LCOSD_INLINE void set(int start, const Products& products) const {
    store(entries + start, bits_of(products.even));
    store(entries + states + start, bits_of(products.odd));
  }
  LCOSD_INLINE void take(int column, const int* odds) const {
    const float x = float_from_bits(get(odds));
    scale_float(entries + column, 1.f + x);
    scale_float(entries + states + column, 1.f - x);
  }
};

// Joins the columns without some bit to those with it, for each u without that bit and with it.
LCOSD_INLINE void butterfly(Products& low, Products& high) {
  const Products without = low, with = high;
  low = {without.even * with.even, without.odd * with.odd};
  high = {without.even * with.odd, without.odd * with.even};
}

// The bits are joined from the lowest up, on every target. Two at a time halve the traffic to memory.
LCOSD_INLINE void join_all(const ProductTable& table) {
  const int states = table.states;
  for (int start = 0; start < states; start += kLanes) table.set(start, join_lanes<1>(table.at(start)));
  int stride = kLanes;
  for (; 4 * stride <= states; stride *= 4)
    for (int index = 0; index < states / 4; index += kLanes) {
      const int start = index + 3 * (index & -stride);
      Products a = table.at(start), b = table.at(start + stride);
      Products c = table.at(start + 2 * stride), d = table.at(start + 3 * stride);
      butterfly(a, b);
      butterfly(c, d);
      butterfly(a, c);
      butterfly(b, d);
      table.set(start, a);
      table.set(start + stride, b);
      table.set(start + 2 * stride, c);
      table.set(start + 3 * stride, d);
    }
  for (int start = 0; start < states - stride; start += kLanes) {
    Products low = table.at(start), high = table.at(start + stride);
    butterfly(low, high);
    table.set(start, low);
    table.set(start + stride, high);
  }
}

// The lanes whose state shares an odd number of bits with `state` get the sign bit.
LCOSD_INLINE Ints lane_signs(int state) {
  constexpr int kLaneBits = kLanes == 32 ? 5 : kLanes == 16 ? 4 : kLanes == 8 ? 3 : 2;
  Ints signs = 0;
  LCOSD_UNROLL
  for (int bit = 0; bit < kLaneBits; ++bit) signs = signs ^ shift_left((lane_index() & state) >> bit, 31);
  return signs;
}

struct StateMasses {
  Floats wanted, all;
};

// `soft.by_position` holds the odds. Either mass may have overflowed.
LCOSD_STAGE StateMasses transform_masses(const Workspace& ws, const SoftSpace& soft, int wanted_state) {
  const Shape& s = ws.shape;
  const int states = exact_row_words(s);
  const ProductTable table = {soft.rows, states};
  for (int start = 0; start < states; start += kLanes) table.set(start, {1.f, 1.f});
  sync();
  LCOSD_ROLLED
  for (int b = 0; b < s.delta; ++b)
    table.take(1 << b, soft.by_position + (get(ws.holder + get(ws.local_row + b)) & kIndexMask));
  const int *const columns = ws.info_state, *const tags = ws.order, *const odds = soft.by_position;
  LCOSD_ROLLED
  for (int bit = 0, k = s.k; bit < k; ++bit)
    table.take(get(columns + bit), odds + (get(tags + bit) & kIndexMask));
  sync();

  join_all(table);
  sync();

  const Ints signs = lane_signs(wanted_state);
  const Floats sum = ordered_sum(states, [&](int start) {
    return floats_from_bits(load(table.entries + start) ^ signs ^
                            shift_left(count_ones(start & wanted_state), 31));
  });
  const Floats all = get_float(table.entries);
  sync();
  return {sum * power_of_two(1 - bit_length(states)), all};
}

}  // namespace LCOSD_TARGET
