// The sum-product pass over the local checks: the odds of the most reliable bits in, masses of patterns out.
//
// A row holds, for each state, the mass of the patterns so far that make it. Every term is positive, so
// nothing cancels. Rows are scaled to stay clear of both ends of the floats, and start from a floor that
// can only raise a mass.
#pragma once
#include "soft/seats.hpp"

namespace LCOSD_TARGET {

constexpr int kUnitBits = 40;  // a row's mass of 1 is 2^kUnitBits, until it shrinks by that factor
constexpr float kUnitMass = 0x1p40f, kLeastMass = 0x1p-80f;

// The most reliable bits as one series of steps.
LCOSD_INLINE int seat_of_step(const Shape& s, int step) {
  return step < s.delta ? step : step - s.delta + kPad;
}
LCOSD_INLINE int column_of_seat(const Workspace& ws, int seat) {
  return seat < kPad ? 1 << seat : get(ws.info_state + seat - kPad);
}

LCOSD_INLINE Floats floored(Floats mass) {
  return floats_from_bits(most(bits_of(mass), Ints(bits_of(kLeastMass))));
}

LCOSD_INLINE void sum_product_step(int* to, const int* from, int states, int column, Floats odds) {
  for (int first = 0; first < states; first += kPad) {
    LCOSD_UNROLL
    for (int start = first; start < first + kPad; start += kLanes)
      store(to + start,
            bits_of(load_floats(from + start) + odds * floats_from_bits(load_xor(from, start, column))));
  }
  sync();
}

struct MassTrellis {
  int* row;
  int states;
  Floats all_states = kUnitMass;  // the mass of every pattern so far
  int shrinks = 0;

  LCOSD_INLINE MassTrellis(const Shape& shape, int* first_row)
      : row(first_row), states(exact_row_words(shape)) {
    for (int start = 0; start < states; start += kLanes) store(row + start, Ints(bits_of(kLeastMass)));
    sync();
  }

  LCOSD_INLINE void add(int state, Floats mass) {
    const Floats sum = get_float(row + state) + mass;
    sync();
    put_float(row + state, sum);
    sync();
  }

  LCOSD_INLINE void step(int* next_row, int column, Floats odds) {
    sum_product_step(next_row, row, states, column, odds);
    row = next_row;
    all_states = all_states * (1.f + odds);
  }

  // Returns whether it did.
  LCOSD_INLINE bool shrink_if_large() {
    if (shared_value(all_states) < kUnitMass * kUnitMass) return false;
    LCOSD_ROLLED
    for (int start = 0; start < states; start += kLanes)
      store(row + start, bits_of(floored(load_floats(row + start) * (1 / kUnitMass))));
    sync();
    all_states = all_states * (1 / kUnitMass);
    ++shrinks;
    return true;
  }
};

struct LocalMass {
  Floats logarithm;
  bool is_floor;  // so small that it is only an upper bound
};

// The mass of all patterns that meet the local checks, but for the decision's own. That one is often nearly
// all of it, so it is never added: it travels beside the row, which gets what branches off it.
LCOSD_STAGE LocalMass mass_of_other_patterns(const Workspace& ws, const SoftSpace& soft) {
  const Shape& s = ws.shape;
  MassTrellis trellis(s, soft.rows);
  Floats own_mass = kUnitMass;
  int own_state = 0;
  LCOSD_ROLLED
  for (int step = 0; step < s.k + s.delta; ++step) {
    const int seat = seat_of_step(s, step), column = column_of_seat(ws, seat);
    const Floats odds = get_float(soft.odds + seat);
    trellis.step(soft.rows + (~step & 1) * trellis.states, column, odds);
    if (get(soft.by_seat + seat) < 0) {
      trellis.add(own_state, own_mass);
      own_state ^= column;
      own_mass = floored(own_mass * odds);
    } else {
      trellis.add(own_state ^ column, own_mass * odds);
    }
    if (trellis.shrink_if_large()) own_mass = floored(own_mass * (1 / kUnitMass));
  }
  const Floats mass = get_float(trellis.row + own_state);
  sync();
  return {logarithm(mass, kUnitBits * (trellis.shrinks - 1)),
          shared_value(mass) < shared_value(trellis.all_states * 0x1p-100f)};
}

}  // namespace LCOSD_TARGET
