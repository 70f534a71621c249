// The efforts' shortcut for an easy frame: LLRs and syndrome in; out, a codeword, or nothing.
//
// Each codeword with at most one flip that is not erased can be read off the columns, and every other one
// weighs at least twice the bar. cpu_reference/shortcut.py has the same test.
#pragma once
#include "stages/erasures.hpp"
#include "stages/weigh.hpp"

namespace LCOSD_TARGET {

struct Shortcut {
  bool has_word;  // that the largest share would take; its flips are in `near_flips`
  bool is_taken, proven;
  int weight;
  Scale scale;
};

// A codeword, as the basis bits that it flips and at most one other position.
struct NearWord {
  int weight;
  Rows rows;
  int position;  // or -1
};

LCOSD_INLINE int weight_of_rows(const Workspace& ws, const Rows& rows) {
  Ints sum = 0;
  each_vector_of_rows(ws.shape, [&](int start) {
    sum = sum + load(ws.row_weight + start, mask_of(shift_right(rows.word(start / 32), start % 32)));
  });
  return reduce_sum(sum);
}

// Leaves the positions that are not erased and are no heavier than `heaviest` in `order`, and counts them.
LCOSD_INLINE int list_single_flips(const Workspace& ws, int bar, int heaviest, const Scale& scale) {
  const int n = ws.shape.n, *const llr = ws.llr;
  // A size that rounds down to the weight is below this.
  const int end = bits_of(float(heaviest + 1) * power_of_two(-scale.exponent));
  int *const listed = ws.order, count = 0;
  for (int start = 0; start < n; start += kLanes) {
    const Ints size = magnitude(load(llr + start));
    const Packer light(lanes_before(start, n) & (bar - 1 < size) & (size < end));
    light.store_indices(listed + count, start);
    count += light.count;
  }
  sync();
  for (int start = count & -kLanes; start < round_up(count, kPad); start += kLanes)
    store(listed + start, load(listed + start, lanes_before(start, count)));
  sync();
  return count;
}

// If none is lighter than the scale's largest weight, or two tie, the result's weight is at least that.
LCOSD_INLINE NearWord lightest_near_word(const Workspace& ws, int bar, const Rows& syndrome, const Rows& open,
                                         const Scale& scale) {
  const bool is_explained = syndrome.first_shared_row(open) < 0;
  NearWord best = {is_explained ? least(weight_of_rows(ws, syndrome), scale.largest) : scale.largest,
                   syndrome, -1};
  bool is_tied = false;
  int* const planes = ws.tables;
  LCOSD_ROLLED
  for (int first = 0, count = list_single_flips(ws, bar, best.weight, scale); first < count; first += kPad) {
    columns_after_erasures(ws, ws.order + first, planes);
    sync();
    int matches = 0;
    LCOSD_UNROLL
    for (int i = 0; i < kPad; i += kLanes) {
      Ints failing = 0;
      LCOSD_UNROLL
      for (int w = 0; w < kErasedWords; ++w)
        failing = failing | ((load(planes + w * kPad + i) ^ syndrome.word(w)) & open.word(w));
      matches |= shift_left(ballot(lanes_before(first + i, count) & (failing == 0)), i);
    }
    for (; matches; matches = without_lowest_one(matches)) {
      const int position = get(ws.order + first + lowest_one(matches));
      Rows rows = Rows::at(planes + lowest_one(matches), kPad);
      rows.add(syndrome);
      const int weight =
          weight_of_rows(ws, rows) + first_lane(scale.weight_of(magnitude(Ints(get(ws.llr + position)))));
      is_tied = weight == best.weight || (is_tied && weight > best.weight);
      if (weight < best.weight) best = {weight, rows, position};
    }
    sync();
  }
  if (is_tied) best.weight = scale.largest;
  return best;
}

LCOSD_INLINE void write_near_flips(const Workspace& ws, const NearWord& near) {
  int* const flips = ws.near_flips;
  const auto flip = [&](int position) {
    toggle_shared(flips + (position >> 5), shift_left(1, position & 31));
  };
  for (int w = thread_index(); w < ws.shape.n_pad / 32; w += kThreads) write(flips + w, 0);
  sync();
  LCOSD_UNROLL
  for (int w = 0; w < kErasedWords; ++w)
    share_ones(near.rows.word(w), [&](int row) { flip(read(ws.holder + 32 * w + row)); });
  if (near.position >= 0 && thread_index() == 0) flip(near.position);
  sync();
}

// A word may exceed twice the bar by `share` steps of the weight that the erased bits are expected to have.
LCOSD_STAGE Shortcut try_shortcut(const Workspace& ws, int share) {
  const Shape& s = ws.shape;
  const int bar = s.rows <= kMostErasedRows ? find_bar(ws) : 0;
  Rows open, syndrome;
  if (bar == 0 || !eliminate_erased(ws, bar, open, syndrome)) return {};

  // No erased bit is expected to weigh more than 0.28, so a word that passes is lighter than this.
  const int heaviest =
      2 * int(float_from_bits(bar)) + 3 + (s.rows - s.delta) * 28 * kLargestShare / (100 * kCutSteps);
  const Scale scale = scale_for(s, kExponentBias - 1 + bit_length(heaviest));
  int* const sizes = ws.queue;
  each_vector_of_rows(s, [&](int start) {
    store(sizes + start, row_sizes(ws, start));
    store(ws.row_weight + start, scale.weight_of(load(sizes + start)));
  });
  const NearWord best = lightest_near_word(ws, bar, syndrome, open, scale);
  if (best.weight == scale.largest) return {};
  const int excess = best.weight - 2 * first_lane(scale.weight_of(Ints(bar)));
  int step = 0;
  if (excess > 0) {
    Ints expected = 0;
    each_vector_of_rows(s, [&](int start) {
      const Ints size = load(sizes + start);
      expected = expected + expected_weight(only(size < bar, size), scale);
    });
    step = reduce_sum(expected) / kCutSteps;
  }
  if (excess > kLargestShare * step) return {};
  write_near_flips(ws, best);
  return {true, excess <= share * step, excess <= 0, best.weight, scale};
}

}  // namespace LCOSD_TARGET
