// Weights: the float reliabilities in, integers out, with the stopping threshold on the same scale.
//
// Sums of integers do not depend on order, so every target agrees. The scale is a power of two, which
// keeps quantised LLRs exact. It follows the largest reliability, unless that exceeds the weight of
// the *root*, the codeword that flips no information bit. A bit heavier than the root can change
// neither the decision nor the count, so it saturates and the others keep their resolution.
#pragma once
#include "base/elementary.hpp"
#include "stages/basis.hpp"

namespace LCOSD_TARGET {

struct Scale {
  int clip_bits;  // the float at which weights saturate
  int largest;    // the weight there; n of them stay below kInfinity
  int exponent;   // a reliability times 2^exponent is its weight

  LCOSD_INLINE Ints weight_of(Ints size) const {
    const Floats clipped = floats_from_bits(least(size, Ints(clip_bits)));
    return least(round_to_ints(clipped * power_of_two(exponent)), Ints(largest));
  }
};

// For reliabilities whose float exponent field is at most `top`. The floor keeps 2^exponent finite
// and rounds denormals to 0, as a GPU that flushes them would.
LCOSD_INLINE Scale scale_for(const Shape& shape, int top) {
  constexpr int kFloor = kExponentBias - 100;
  const int above = least(most(top + 1, kFloor), kTopExponent), bits = 30 - shape.index_bits;
  return {(above << kFractionBits) - 1, (1 << bits) - 1, bits + kExponentBias - above};
}

struct Weights {
  Scale scale;
  BasisRange basis;
  int first_local;  // the tag at which the left part ends
  int root_local;   // the root's weight on the local bits: the paper's Gamma(e_R)
  int root_total;
  int slack;          // the search stops once best - Gamma(e_R) <= slack
  bool clips_masses;  // whether the saturation could change the mass of a candidate heavier than the root
};

// How far above the root the weights saturate.
enum Headroom {
  kForDecision,
  kForMasses,  // at least 64 nats, where a candidate's mass no longer counts
  kUnlimited
};

// Lists the local rows in ascending rank, and returns the tag of the first.
LCOSD_INLINE int find_local_rows(const Workspace& ws, int basis_end) {
  const int rows = ws.shape.rows, delta = ws.shape.delta;
  if (delta == 0) return kInfinity;
  int count = 0;
  for (int start = rows - delta; start < basis_end; start += kLanes) {
    const Mask live = lanes_before(start, basis_end);
    const Ints place = gather_among(ws.place, ws.shape.n_pad, load(ws.order + start, live) & kIndexMask);
    const Packer basic(live & (place < rows));
    basic.store(ws.queue + count, place);
    count += basic.count;
  }
  sync();
  for (int start = 0; start < delta; start += kLanes)
    store(ws.local_row + start, load(ws.queue + count - delta + start, lanes_before(start, delta)));
  return get(ws.holder + get(ws.queue + count - delta));
}

// The weights of the positions that the channel flipped, with all-zero sent: of all of them, or of
// the left part alone.
LCOSD_INLINE int sent_weight(const Workspace& ws, const Scale& scale) {
  Ints sum = 0;
  for (int start = 0; start < ws.shape.n; start += kLanes) {
    const Ints llr = load(ws.llr + start, lanes_before(start, ws.shape.n));
    sum = sum + only(is_negative(llr), scale.weight_of(magnitude(llr)));
  }
  return reduce_sum(sum);
}
LCOSD_INLINE int sent_left_weight(const Workspace& ws, const Weights& weights) {
  Ints sum = 0;
  for (int start = 0; start < ws.shape.rows; start += kLanes) {
    const Mask live = lanes_before(start, ws.shape.rows);
    const Ints tag = load(ws.holder + start, live), llr = gather(ws.llr, tag & kIndexMask);
    sum = sum + only(live & (tag < weights.first_local) & is_negative(llr),
                     weights.scale.weight_of(magnitude(llr)));
  }
  return reduce_sum(sum);
}

LCOSD_INLINE int weight_of_flips(int n, const int* llr, const int* flips, const Scale& scale) {
  Ints sum = 0;
  LCOSD_ROLLED
  for (int start = 0; start < n; start += kLanes)
    sum = sum + only(mask_at(flips, start), scale.weight_of(magnitude(load(llr + start))));
  return reduce_sum(sum);
}

// The paper's test is best < threshold + Gamma(e_R). A threshold of 0 is the trivial rule, which has
// <= instead, so the slack is never negative.
LCOSD_INLINE int slack_for(float threshold, const Scale& scale) {
  const float scaled = threshold * power_of_two(scale.exponent);
  if (!(scaled < float(kInfinity))) return kInfinity;
  const int whole = int(scaled);
  return most(float(whole) == scaled ? whole - 1 : whole, 0);
}

// r / (1 + e^r), for a bit of the size r. The floors keep every step clear of denormals.
LCOSD_INLINE Ints expected_weight(Ints size, const Scale& scale) {
  const int tiny = bits_of(power_of_two(-124)), no_decay = bits_of(power_of_two(-40)),
            huge = bits_of(kLargestDecay);
  const Floats odds = exp_negative(floats_from_bits(least(most(size, Ints(no_decay)), Ints(huge))));
  const Floats r = floats_from_bits(only((tiny < size) & (size < huge), size));
  return scale.weight_of(bits_of(r * odds / (1.f + odds)));
}

// Leaves the weight of each row's basis bit in `row_weight`.
LCOSD_STAGE Weights weigh_basis(const Workspace& ws, const Settings& settings, BasisRange basis,
                                Headroom headroom) {
  const Shape& s = ws.shape;
  const int rows = s.rows;
  Weights weights;
  weights.basis = basis;
  weights.first_local = find_local_rows(ws, basis.end);

  const int n_pad = s.n_pad, *const llr = ws.llr, *const holder = ws.holder, *const syndrome = ws.syndrome;
  int* const row_weight = ws.row_weight;
  // Calls `visit` with each vector of rows, and the lanes that the root flips.
  const auto each_vector = [&](auto visit) {
    for (int first = 0; first < rows; first += 32) {
      const int flips = get(syndrome + first / 32);
      LCOSD_UNROLL
      for (int bit = 0; bit < 32; bit += kLanes)
        if (first + bit < rows) visit(first + bit, mask_of(shift_right(flips, bit)));
    }
  };
  Ints heaviest_flip = 0;
  each_vector([&](int start, Mask flipped) {
    const Mask live = lanes_before(start, rows);
    const Ints size =
        only(live, magnitude(gather_among(llr, n_pad, load(holder + start, live) & kIndexMask)));
    store(row_weight + start, size);
    heaviest_flip = most(heaviest_flip, only(flipped, size));
  });
  int flips = 0;
  for (int w = 0; w < s.words; ++w) flips += count_ones(get(ws.syndrome + w));
  const int top = get(ws.llr + (get(ws.order + s.n - 1) & kIndexMask)) >> kFractionBits & kTopExponent;
  const int above_root = (reduce_most(heaviest_flip) >> kFractionBits) + bit_length(flips);
  const int for_decision = least(top, above_root),
            for_masses = least(top, most(above_root + 1, kExponentBias + 6));
  const Scale scale = weights.scale = scale_for(s, headroom == kForDecision ? for_decision
                                                   : headroom == kForMasses ? for_masses
                                                                            : top);
  weights.clips_masses = headroom == kForDecision && for_decision != for_masses;

  const bool dai = settings.rule == kDai;
  const Ints first_local = weights.first_local;
  Ints root_total = 0, root_left = 0, expected = 0;
  // A lane past the last row has the size 0, which adds nothing.
  each_vector([&](int start, Mask flipped) {
    const Ints size = load(row_weight + start), weight = scale.weight_of(size);
    const Mask left = load(holder + start) < first_local;
    store(row_weight + start, weight);
    root_total = root_total + only(flipped, weight);
    root_left = root_left + only(left & flipped, weight);
    // A loop of floats alone would be shorter, but makes some processors lower their clock by a fifth.
    if (dai) expected = expected + only(left, expected_weight(size, scale));
  });
  sync();
  weights.root_total = reduce_sum(root_total);
  weights.root_local = weights.root_total - reduce_sum(root_left);
  weights.slack = 0;
  if (dai) weights.slack = most(reduce_sum(expected) - 1, 0);
  if (settings.rule == kIdeal) weights.slack = most(sent_left_weight(ws, weights) - 1, 0);
  if (settings.rule == kThreshold) weights.slack = slack_for(settings.threshold, scale);
  return weights;
}

}  // namespace LCOSD_TARGET
