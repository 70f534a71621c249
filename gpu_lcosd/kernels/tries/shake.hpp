// A try's basis: a frame's record in; out, the order of its shaken reliabilities, and H systematic on that.
//
// The first try is not shaken, and leaves its basis in the record. The others start from there, and so need
// pivots only for the few positions that cross the edge of the basis.
#pragma once
#include "tries/join_space.hpp"
#include "tries/record.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE Ints scramble(Ints value, unsigned factor) {
  Ints high, low;
  multiply_wide(value, factor, high, low);
  return high ^ low;
}

// From 0 to 2^20, and mostly near the top: most positions keep their order, and a few fall far.
LCOSD_INLINE Floats jitter(int number, Ints position) {
  const Ints hash =
      scramble(scramble(scramble(position | number << kIndexBits, 0xD2511F53u), 0xCD9E8D57u), 0x9E3779B9u);
  const Floats uniform = to_floats(hash & 1023);
  return 0x1p20f - uniform * uniform;
}

// The sizes count in 256ths of a nat, and only their positions part equal ones. It also fills `weight`.
LCOSD_STAGE void sort_shaken(const JoinSpace& join, const Record& record, int number) {
  constexpr float kLargestSize = 2048.f;
  const int quarters = number == 1 ? 0 : get(join.plan.fields + kShakeQuarters), *const llr = record.llr;
  const Floats strength = to_floats(Ints(quarters)) * 0x1p-14f;
  const Scale scale = record.scale();
  int *const keys = join.ws.llr, *const weight = join.weight;
  LCOSD_ROLLED
  for (int start = 0, end = join.ws.shape.n_pad; start < end; start += kLanes) {
    const Ints size = magnitude(load(llr + start));
    const Ints steps = round_to_ints(floats_from_bits(least(size, Ints(bits_of(kLargestSize)))) * 256.f);
    const Ints noise = round_to_ints(jitter(number, lane_index() + start) * strength);
    store(keys + start, shift_left(steps + noise, kIndexBits));
    store(weight + start, scale.weight_of(size));
  }
  sync();
  sort_keys(join.ws);
  turn_keys_into_tags(join.ws);
}

// `count` is a multiple of kPad.
LCOSD_INLINE void copy_words(int* to, const int* from, int count, int mask = -1) {
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) store(to + start, load(from + start) & mask);
}

LCOSD_INLINE BasisRange shake_basis(const JoinSpace& join, const Record& record, int number) {
  Workspace ws = join.ws;
  const Shape& s = ws.shape;
  sync();
  if (number == 1) {
    copy_words(ws.llr, record.llr, s.n_pad);
    sync();
    decide_hard(ws);
  } else {
    for (int w = thread_index(); w < s.words; w += kThreads)
      write(ws.syndrome + w, read(record.syndrome + w));
    ws.code.slots = record.slots;
    ws.code.home = record.home;
    ws.code.units = record.units;
  }
  sort_shaken(join, record, number);
  const BasisRange range = eliminate<kEveryColumn>(ws);
  if (number > 1) return range;
  for (int w = thread_index(); w < s.words; w += kThreads) write(record.syndrome + w, read(ws.syndrome + w));
  copy_words(record.slots, ws.columns, s.words * s.k_pad);
  copy_words(record.home, ws.place, s.n_pad);
  copy_words(record.units, ws.holder, round_up(s.rows, kPad), kIndexMask);
  return range;
}

}  // namespace LCOSD_TARGET
