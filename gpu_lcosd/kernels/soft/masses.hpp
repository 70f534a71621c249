// Arithmetic on masses. A word's *mass* is e^-w for its soft weight w, and most are held as logarithms.
//
// Only exactly rounded operations are used, and no result depends on a denormal, so every target agrees.
// A value that all lanes share is a Floats too, since a compiler may fuse the operations of a plain float.
#pragma once
#include "search/select.hpp"
#include "stages/weigh.hpp"

namespace LCOSD_TARGET {

constexpr float kLogOfZero = -0x1p120f;
constexpr float kLargestNats = 0x1p100f;

LCOSD_INLINE float shared_value(Floats a) { return float_from_bits(common_value(bits_of(a))); }
LCOSD_INLINE Floats load_floats(const int* from) { return floats_from_bits(load(from)); }
LCOSD_INLINE Floats get_float(const int* from) { return floats_from_bits(Ints(get(from))); }
LCOSD_INLINE void put_float(int* to, Floats a) { put(to, first_lane(bits_of(a))); }

LCOSD_INLINE Floats choose(Mask mask, Floats yes, Floats no) {
  return floats_from_bits(select(mask, bits_of(yes), bits_of(no)));
}
LCOSD_INLINE Floats lower(Floats a, Floats b) { return choose(bits_of(a - b) < 0, a, b); }
LCOSD_INLINE Floats higher(Floats a, Floats b) { return choose(bits_of(a - b) < 0, b, a); }

// e^-|x|, but at least e^-kLargestDecay.
LCOSD_INLINE Floats decay(Floats x) { return exp_negative(bounded_size(bits_of(x))); }
// ln(1 + e^-|x|)
LCOSD_INLINE Floats softplus(Floats x) { return logarithm(1.f + decay(x)); }
// ln(e^a + e^b)
LCOSD_INLINE Floats log_sum(Floats a, Floats b) { return higher(a, b) + softplus(a - b); }

// A smaller share of a mass than this could be all rounding error.
constexpr float kLeastShare = 0x1p-14f;

// The share of e^whole that is left without e^part, but at least kLeastShare.
LCOSD_INLINE Floats share_left(Floats whole, Floats part) {
  return higher(1.f - decay(lower(part - whole, 0.f)), kLeastShare);
}

// Turns weights and reliabilities into nats. A frame near the largest float is scaled down as a whole, so
// that sums of them stay finite.
struct Nats {
  Floats per_weight, per_reliability;

  LCOSD_INLINE explicit Nats(const Scale& scale)
      : per_weight(scale.exponent > 60 ? 0.f : power_of_two(least(-scale.exponent, 70))),
        per_reliability(power_of_two(least(70 + scale.exponent, 0))) {}

  LCOSD_INLINE Floats of_weight(Ints weight) const { return to_floats(weight) * per_weight; }
  LCOSD_INLINE Floats of_llr(Ints llr) const {
    const Ints size =
        bits_of(floats_from_bits(least(magnitude(llr), Ints(kInfinityBits - 1))) * per_reliability);
    return floats_from_bits(only(bits_of(0x1p-60f) < size, least(size, Ints(bits_of(kLargestNats)))));
  }
};

template <int Stride>
LCOSD_INLINE Floats sum_of_lanes(Floats value) {
  value = value + floats_from_bits(shuffle_xor<Stride>(bits_of(value)));
  if constexpr (Stride > 1) return sum_of_lanes<Stride / 2>(value);
  else return floats_from_bits(Ints(common_value(bits_of(value))));
}

// The sum of the vectors terms(start), up to a multiple of kPad. Every target adds in the order of kPad
// lanes.
template <class Terms>
LCOSD_INLINE Floats ordered_sum(int count, Terms terms) {
  constexpr int kVectors = kPad / kLanes;
  Ints sums[kVectors];
  LCOSD_UNROLL
  for (Ints& sum : sums) sum = bits_of(0x1p-100f);  // so that no denormal term can change it
  for (int first = 0; first < count; first += kPad) {
    LCOSD_UNROLL
    for (int i = 0; i < kVectors; ++i)
      sums[i] = bits_of(floats_from_bits(sums[i]) + terms(first + i * kLanes));
  }
  LCOSD_UNROLL
  for (int half = kVectors / 2; half > 0; half /= 2) {
    LCOSD_UNROLL
    for (int i = 0; i < half; ++i)
      sums[i] = bits_of(floats_from_bits(sums[i]) + floats_from_bits(sums[i + half]));
  }
  return sum_of_lanes<kLanes / 2>(floats_from_bits(sums[0]));
}

// The logarithm of the product of the vectors factors(start), each from 1 to 2, in the same order.
template <class Factors>
LCOSD_INLINE Floats ordered_log_product(int count, Factors factors) {
  return ordered_sum(kPad, [&](int lane) {
    Floats product = 1.f;
    for (int start = lane; start < count; start += kPad) product = product * factors(start);
    return logarithm(product);
  });
}

// The mean mass of the patterns that meet n - k random checks. It can leave each bit's odds in `all_odds`.
LCOSD_STAGE Floats mass_under_random_checks(const Workspace& ws, int* all_odds = nullptr) {
  const int n = ws.shape.n, *const llr = ws.llr;
  const Floats every_pattern = ordered_log_product(n, [&](int start) {
    const Mask live = lanes_before(start, n);
    const Ints odds = only(live, bits_of(decay(floats_from_bits(load(llr + start, live)))));
    if (all_odds) store(all_odds + start, odds);
    return 1.f + floats_from_bits(odds);
  });
  sync();
  return every_pattern - to_floats(Ints(ws.shape.rows)) * kLn2;
}

// In each lane, a sum of up to 2^20 terms from 0 to 1. It is in fixed point, so the order of the terms, which
// differs from target to target, cannot change it.
struct MassSum {
  static constexpr int kLowBits = 30;
  Ints high, low;

  LCOSD_INLINE void add(Mask live, Floats term) {
    low = low + only(live, round_to_ints(term * 0x1p30f));
    high = high + (low >> kLowBits);
    low = low & ((1 << kLowBits) - 1);
  }

  // The sum over all lanes, in each of them.
  LCOSD_INLINE MassSum gathered() const {
    constexpr int kHalf = kLowBits / 2, kHalfMask = (1 << kHalf) - 1;
    const int bottom = reduce_sum(low & kHalfMask), middle = reduce_sum(low >> kHalf) + (bottom >> kHalf);
    return {Ints(reduce_sum(high) + (middle >> kHalf)),
            Ints((middle & kHalfMask) << kHalf | (bottom & kHalfMask))};
  }

  // The logarithm of a mass whose terms were counted in units of that of weight `lightest`, over the mass of
  // weight `reference`. With no terms, `lightest` is kInfinity.
  LCOSD_INLINE Floats log_mass(Ints lightest, int reference, Floats per_weight) const {
    const Floats sum = higher(to_floats(high) + to_floats(low) * 0x1p-30f, 1.f);
    return choose(lightest < kInfinity, logarithm(sum) - to_floats(lightest - reference) * per_weight,
                  kLogOfZero);
  }
};

// The logarithm of the mass of the weights below kInfinity, over that of `reference`.
LCOSD_STAGE Floats log_mass_of(const int* weights, int count, int reference, Floats per_weight) {
  if (count == 0) return kLogOfZero;
  Ints lightest = kInfinity;
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes)
    lightest = least(lightest, load_weights(weights, start, count));
  lightest = reduce_least(lightest);
  MassSum sum = {0, 0};
  LCOSD_ROLLED
  for (int start = 0; start < count; start += kLanes) {
    const Ints weight = load_weights(weights, start, count);
    sum.add(weight < kInfinity, decay(to_floats(weight - lightest) * per_weight));
  }
  return sum.gathered().log_mass(lightest, reference, per_weight);
}

}  // namespace LCOSD_TARGET
