// A frame's LLRs and its decision in; out, each bit's reliability in its seat (shape/soft_layout.hpp),
// with the sign bit set where the decision flips it.
#pragma once
#include "shape/soft_layout.hpp"
#include "soft/masses.hpp"

namespace LCOSD_TARGET {

// What soft output needs beside the workspace.
struct SoftSpace {
  int* decision;          // as a find, for a frame that has no record
  int* unlisted_total;    // [find] see soft/unlisted.hpp
  int* unlisted_partial;  // [find]
  int* rows;              // two, of a float for each state
  int* by_position;
  int* by_seat;
  int* odds;  // [seat] e^-reliability, for the most reliable bits
};

LCOSD_INLINE SoftSpace make_soft_space(const Shape& shape, int* saved, int* posterior) {
  const SavedLayout kept = saved_layout();
  const PosteriorLayout at = posterior_layout(shape);
  return {saved + kept.decision, saved + kept.unlisted_total, saved + kept.unlisted_partial,
          posterior + at.rows,   posterior + at.by_position,  posterior + at.by_seat,
          posterior + at.odds};
}

struct Seats {
  Mask taken;
  Ints position;  // 0 for an empty seat
};

// The seat of a local bit's row is empty.
LCOSD_INLINE Seats seats_at(const Workspace& ws, int first_local, int start) {
  const Shape& s = ws.shape;
  if (start < kPad) {
    const Mask taken = lanes_before(start, s.delta);
    if (start >= s.delta) return {taken, 0};
    return {taken, only(taken, gather(ws.holder, load(ws.local_row + start, taken)) & kIndexMask)};
  }
  if (start < right_seats(s)) {
    const Mask taken = lanes_before(start - kPad, s.k);
    return {taken, load(ws.order + start - kPad, taken) & kIndexMask};
  }
  const Mask live = lanes_before(start - right_seats(s), s.rows);
  const Ints tag = load(ws.holder + start - right_seats(s), live);
  const Mask taken = live & (tag < first_local);
  return {taken, only(taken, tag & kIndexMask)};
}

// The sign bit, in the lanes where `word` differs from the hard decisions.
LCOSD_INLINE Ints flips_of(const int* word, Ints llr, int start) {
  return only(mask_at(word, start), Ints(kSignBit)) ^ only(is_negative(llr), Ints(kSignBit));
}

// A seat that only pads the layout gets a bit of such high reliability that it adds no mass.
LCOSD_STAGE void take_seats(const Workspace& ws, const SoftSpace& soft, const Weights& weights) {
  const Nats nats(weights.scale);
  for (int start = 0, n = ws.shape.n; start < n; start += kLanes) {
    const Ints llr = load(ws.llr + start, lanes_before(start, n));
    store(soft.by_position + start, bits_of(nats.of_llr(llr)) | flips_of(ws.word, llr, start));
  }
  sync();
  LCOSD_ROLLED
  for (int start = 0, end = all_seats(ws.shape); start < end; start += kLanes) {
    const Seats seats = seats_at(ws, weights.first_local, start);
    const Ints sure = bits_of(kLargestNats);
    store(soft.by_seat + start,
          any(seats.taken) ? select(seats.taken, gather(soft.by_position, seats.position), sure) : sure);
  }
  sync();
}

}  // namespace LCOSD_TARGET
