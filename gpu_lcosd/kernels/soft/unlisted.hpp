// The finds beside a list: which of them the list holds, and the weights of the others on its basis.
//
// The first find is the decision. Every other one that the list lacks is *unlisted*, but counts too.
#pragma once
#include "search/search.hpp"
#include "soft/finds.hpp"
#include "soft/seats.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE Mask bits_at(const int* packed, Ints position) {
  return (shift_right(gather(packed, position >> 5), position & 31) & 1) == 1;
}

struct WeighedFind {
  int total, partial, information_flips;
};

LCOSD_INLINE WeighedFind weigh_find(const Workspace& ws, const Weights& weights, const int* flips) {
  Ints partial = 0;
  int information_flips = 0;
  LCOSD_ROLLED
  for (int start = 0; start < right_seats(ws.shape); start += kLanes) {
    const Seats seats = seats_at(ws, weights.first_local, start);
    const Mask flipped = seats.taken & bits_at(flips, seats.position);
    partial = partial + only(flipped, weights.scale.weight_of(magnitude(gather(ws.llr, seats.position))));
    if (start >= kPad) information_flips += count_ones(ballot(flipped));
  }
  return {weight_of_flips(ws.shape.n, ws.llr, flips, weights.scale), reduce_sum(partial), information_flips};
}

// The find's index in the list, or -1. Two codewords are equal if they flip the same information bits.
LCOSD_INLINE int index_in_list(const Workspace& ws, const CandidateList& list, const int* flips,
                               const WeighedFind& find) {
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    int matches = ballot((load_weights(list.total, start, list.count) == find.total) &
                         (load_weights(list.partial, start, list.count) == find.partial));
    for (; matches; matches = without_lowest_one(matches)) {
      int shared = 0, own = 0;
      visit_flips(ws, list, start + lowest_one(matches), [&](int bit) {
        const int position = get(ws.order + bit);
        shared += shift_right(get(flips + (position >> 5)), position & 31) & 1;
        ++own;
      });
      if (shared == own && own == find.information_flips) return start + lowest_one(matches);
    }
  }
  return -1;
}

struct Placed {
  int decision_weight, unlisted;
  bool had_decision;  // whether the list held it
};

// The list's unlisted candidates have the weight kInfinity, and the decision gets it too. Fills in the
// unlisted finds' weights, with kInfinity for the other finds.
LCOSD_STAGE Placed place_finds(const Workspace& ws, const SoftSpace& soft, const Listing& listing,
                               const Finds& finds) {
  Placed placed = {0, 0, false};
  LCOSD_ROLLED
  for (int place = 0; place < finds.room; ++place) {
    WeighedFind find = {kInfinity, kInfinity, 0};
    int index = -1;
    if (finds.weight(place) < kInfinity) {
      find = weigh_find(ws, listing.weights, finds.flips(place));
      index = index_in_list(ws, listing.list, finds.flips(place), find);
    }
    const bool is_unlisted = place > 0 && index < 0 && find.total < kInfinity;
    placed.unlisted += is_unlisted;
    sync();
    put(soft.unlisted_total + place, is_unlisted ? find.total : kInfinity);
    put(soft.unlisted_partial + place, is_unlisted ? find.partial : kInfinity);
    if (place == 0) placed = {find.total, 0, index >= 0};
    if (place == 0 && index >= 0) {
      put(listing.list.total + index, kInfinity);
      put(listing.list.partial + index, kInfinity);
    }
    sync();
  }
  return placed;
}

}  // namespace LCOSD_TARGET
