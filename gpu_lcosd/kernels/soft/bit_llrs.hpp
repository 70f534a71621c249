// Each bit's a-posteriori LLR: a frame's posterior in, and for each bit the mass of the codewords that agree
// with the decision there, over the mass of those that differ.
//
// Both sides have their listed codewords and a share of the unlisted mass. A left bit's share is the
// channel's own. A most reliable bit's comes from a forward and a backward pass, which are exact for an LLR
// of 0 too.
#pragma once
#include "soft/posterior.hpp"

namespace LCOSD_TARGET {

// For each seat, the mass of the listed codewords that differ from the decision there. Each seat counts in
// units of its own lightest one, so that a large LLR is as exact as a small one.
struct SeatMasses {
  int* planes;
  int stride;

  LCOSD_INLINE Ints lightest(int start) const { return load(planes + start); }
  LCOSD_INLINE MassSum sum(int start) const {
    return {load(planes + stride + start), load(planes + 2 * stride + start)};
  }
  LCOSD_INLINE void set_sum(int start, const MassSum& sum) const {
    store(planes + stride + start, sum.high);
    store(planes + 2 * stride + start, sum.low);
  }
  LCOSD_INLINE void clear(int start) const {
    store(planes + start, Ints(kInfinity));
    set_sum(start, {0, 0});
  }
  // The first round over the list finds the units, and the second adds up.
  LCOSD_INLINE void take(int round, int start, Mask differs, int weight, Floats per_weight) const {
    if (round == 0)
      return store(planes + start, least(lightest(start), select(differs, Ints(weight), Ints(kInfinity))));
    MassSum total = sum(start);
    total.add(differs, decay(to_floats(weight - lightest(start)) * per_weight));
    set_sum(start, total);
  }
  LCOSD_INLINE Floats log_mass(int start, int reference, Floats per_weight) const {
    return sum(start).log_mass(lightest(start), reference, per_weight);
  }
};

struct BitSpace {
  SeatMasses totals, partials;
  int* local_mass;  // [seat] of all patterns that differ from the decision there, without the bit's own odds
  int* shrinkage;   // [seat] how often the rows that gave it had shrunk
  int* root_pattern;  // the seats where the root differs from the decision, packed
  int* pattern;       // and where a candidate does
};

LCOSD_INLINE BitSpace make_bit_space(const Workspace& ws) {
  const BitLayout at = bit_layout(ws.shape);
  const int seats = all_seats(ws.shape);
  return {{ws.pool + at.totals, seats}, {ws.pool + at.partials, seats}, ws.pool + at.local_mass,
          ws.pool + at.shrinkage,       ws.pool + at.root_pattern,      ws.pool + at.pattern};
}

// The syndrome holds the winner's basis bits, so the root's are those without the winner's columns.
LCOSD_INLINE void find_root_pattern(const Workspace& ws, const SoftSpace& soft, const BitSpace& bits,
                                    const Listing& listing) {
  const int left_word = right_seats(ws.shape) / 32;
  LCOSD_ROLLED
  for (int w = 0; w < all_seats(ws.shape) / 32; ++w) {
    int word = w == 0 ? listing.root_state : w >= left_word ? get(ws.syndrome + w - left_word) : 0;
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes)
      word ^= shift_left(ballot(load(soft.by_seat + 32 * w + bit) < 0), bit);
    put(bits.root_pattern + w, word);
  }
  visit_flips(ws, listing.list, listing.verdict.winner,
              [&](int bit) { toggle_column(ws, bits.root_pattern + left_word, bit); });
}

// Fills `pattern`.
LCOSD_INLINE void seat_candidate(const Workspace& ws, const BitSpace& bits, const CandidateList& list,
                                 int index) {
  const int words = all_seats(ws.shape) / 32;
  for (int start = 0; start < words; start += kLanes)
    store(bits.pattern + start, load(bits.root_pattern + start, lanes_before(start, words)));
  sync();
  visit_flips(ws, list, index, [&](int bit) {
    toggle_bit(bits.pattern, kPad + bit);
    toggle(bits.pattern, get(ws.info_state + bit));
    toggle_column(ws, bits.pattern + right_seats(ws.shape) / 32, bit);
  });
}

LCOSD_INLINE void seat_unlisted(const Workspace& ws, const SoftSpace& soft, const BitSpace& bits,
                                int first_local, const int* flips) {
  LCOSD_ROLLED
  for (int first = 0; first < all_seats(ws.shape); first += 32) {
    int word = 0;
    LCOSD_ROLLED
    for (int bit = 0; bit < 32; bit += kLanes) {
      const Seats seats = seats_at(ws, first_local, first + bit);
      const int differs =
          ballot(seats.taken & bits_at(flips, seats.position)) ^ ballot(load(soft.by_seat + first + bit) < 0);
      word |= shift_left(differs, bit);
    }
    put(bits.pattern + first / 32, word);
  }
  sync();
}

// Returns false if it was interrupted.
LCOSD_STAGE bool add_up_listed(const Workspace& ws, const SoftSpace& soft, const BitSpace& bits,
                               const Listing& listing, const Finds& finds, const Posterior& posterior) {
  const CandidateList& list = listing.list;
  const int seats = all_seats(ws.shape), right = right_seats(ws.shape);
  const Floats per_weight = Nats(listing.weights.scale).per_weight;
  const Floats cooled_per_weight = per_weight * posterior.cooling.factor;
  for (int start = 0; start < seats; start += kLanes) {
    bits.totals.clear(start);
    bits.partials.clear(start);
  }
  find_root_pattern(ws, soft, bits, listing);
  LCOSD_ROLLED
  for (int round = 0; round < 2; ++round) {
    LCOSD_ROLLED
    for (int index = 0; index < list.count + posterior.finds; ++index) {
      if (index % 1024 == 1023 && interrupted(ws)) return false;
      const int find = index - list.count;
      const int partial = get(find < 0 ? list.partial + index : soft.unlisted_partial + find);
      const int total = get(find < 0 ? list.total + index : soft.unlisted_total + find);
      if (total == kInfinity) continue;
      sync();
      if (find < 0) seat_candidate(ws, bits, list, index);
      else seat_unlisted(ws, soft, bits, listing.weights.first_local, finds.flips(find));
      LCOSD_ROLLED
      for (int start = 0; start < seats; start += kLanes) {
        const Mask differs = mask_at(bits.pattern, start);
        if (!any(differs)) continue;
        bits.totals.take(round, start, differs, total, per_weight);
        if (start < right) bits.partials.take(round, start, differs, partial, cooled_per_weight);
      }
    }
  }
  sync();
  return true;
}

// The mass of the patterns that join a forward and a backward row into this state.
LCOSD_INLINE Floats joined_mass(const int* forward, const int* backward, int states, int state) {
  return ordered_sum(states, [&](int start) {
    return load_floats(forward + start) * (1 / kUnitMass) *
           floats_from_bits(load_xor(backward, start, state));
  });
}

// The forward rows take the place of the list.
LCOSD_STAGE void find_local_masses(const Workspace& ws, const SoftSpace& soft, const BitSpace& bits) {
  const Shape& s = ws.shape;
  const int steps = s.k + s.delta, states = exact_row_words(s);
  for (int start = 0; start < right_seats(s); start += kLanes) {
    store(bits.local_mass + start, Ints(bits_of(kUnitMass)));
    store(bits.shrinkage + start, Ints(0));
  }
  MassTrellis forward(s, ws.pool);
  forward.add(0, kUnitMass);
  int decided_state = 0;
  LCOSD_ROLLED
  for (int step = 0; step < steps; ++step) {
    const int seat = seat_of_step(s, step), column = column_of_seat(ws, seat);
    put(bits.shrinkage + seat, forward.shrinks);
    if (get(soft.by_seat + seat) < 0) decided_state ^= column;
    if (step + 1 == steps) break;
    forward.step(forward.row + states, column, get_float(soft.odds + seat));
    forward.shrink_if_large();
  }

  MassTrellis backward(s, soft.rows);
  backward.add(0, kUnitMass);
  LCOSD_ROLLED
  for (int step = steps - 1; step >= 0; --step) {
    const int seat = seat_of_step(s, step), column = column_of_seat(ws, seat);
    const int others_state = get(soft.by_seat + seat) < 0 ? decided_state : decided_state ^ column;
    const int shrinks = get(bits.shrinkage + seat) + backward.shrinks;
    sync();
    put(bits.shrinkage + seat, shrinks);
    put_float(bits.local_mass + seat,
              joined_mass(ws.pool + step * states, backward.row, states, others_state));
    backward.step(soft.rows + ((steps - step) & 1) * states, column, get_float(soft.odds + seat));
    backward.shrink_if_large();
  }
}

// The unlisted mass that differs from the decision in these seats. `cost` is the bit's own part of that.
LCOSD_INLINE Floats unlisted_mass_at(const Workspace& ws, const SoftSpace& soft, const BitSpace& bits,
                                     const Posterior& posterior, const Nats& nats, int start, Floats cost) {
  if (posterior.lists_all) return kLogOfZero;
  if (start >= right_seats(ws.shape))
    return posterior.unlisted - cost - softplus(load_floats(soft.by_seat + start));
  const Cooling& cooling = posterior.cooling;
  const Floats unshrunk = to_floats(load(bits.shrinkage + start)) * (kUnitBits * kLn2);
  const Floats all = logarithm(load_floats(bits.local_mass + start), -kUnitBits) + unshrunk +
                     (nats.of_weight(posterior.weight) - cost) * cooling.factor;
  const Floats listed = bits.partials.log_mass(start, posterior.weight, nats.per_weight * cooling.factor);
  return lower(cooling.undone(all + logarithm(share_left(all, listed))) + posterior.left_part,
               posterior.unlisted);
}

// Returns false if it was interrupted, with nothing written.
LCOSD_INLINE bool write_bit_llrs(const Workspace& ws, const SoftSpace& soft, const Missed& missed,
                                 const Listing& listing, const Finds& finds, Posterior posterior,
                                 float* out) {
  const Shape& s = ws.shape;
  if (!posterior.by_trellis) find_unlisted_by_trellis(ws, soft, listing, posterior);
  const BitSpace bits = make_bit_space(ws);
  const Nats nats(listing.weights.scale);
  if (!add_up_listed(ws, soft, bits, listing, finds, posterior)) return false;
  if (!posterior.lists_all) find_local_masses(ws, soft, bits);

  const Floats all_listed = log_sum(posterior.listed, 0.f);
  const Floats saturation = nats.of_weight(listing.weights.scale.largest + 1);
  LCOSD_ROLLED
  for (int start = 0; start < all_seats(s); start += kLanes) {
    const Ints seat = load(soft.by_seat + start);
    // A bit that the decision has flipped costs nothing to flip back.
    const Floats cost = floats_from_bits(only(!(seat < 0), seat));
    const Floats unlisted = unlisted_mass_at(ws, soft, bits, posterior, nats, start, cost);
    // A saturated weight has left out part of the cost.
    const Floats listed =
        bits.totals.log_mass(start, posterior.weight, nats.per_weight) - higher(cost - saturation, 0.f);
    const Floats agreeing = log_sum(higher(all_listed + logarithm(share_left(all_listed, listed)), 0.f),
                                    posterior.unlisted + logarithm(share_left(posterior.unlisted, unlisted)));
    const Floats doubt = missed.added_to(log_sum(listed, unlisted) - agreeing);
    const Floats sureness = higher(lower(0.f - doubt, kLargestNats), -kLargestNats);
    const Seats seats = seats_at(ws, listing.weights.first_local, start);
    scatter(soft.by_position, select(seats.taken, seats.position, lane_index() + s.n_pad), bits_of(sureness));
  }
  sync();
  for (int start = 0; start < s.n; start += kLanes) {
    const Ints sureness = load(soft.by_position + start, lanes_before(start, s.n));
    store_exactly((int*)out + start, sureness ^ only(mask_at(ws.word, start), Ints(kSignBit)), s.n - start);
  }
  return true;
}

}  // namespace LCOSD_TARGET
