// What values say of their own scale: their sizes r and a decision's soft weight w in, a Fit out.
//
// With true LLRs t r, a bit is wrong with the chance p = 1 / (1 + e^(t r)), and the decision's flips have the
// chance e^-G, for G(t) = sum of ln(1 + e^(-t r)) + t w. That is greatest where the sum of r p is w. The same
// point is the saddle of the chance that random flips weigh at most w. cpu_reference/noise.py has the latter.
#pragma once
#include "soft/masses.hpp"

namespace LCOSD_TARGET {

constexpr int kLeastNormalBits = 1 << kFractionBits;

// Denormals count as 0, as on a GPU, and so do the lanes past the end.
LCOSD_INLINE Ints sizes_at(const float* values, int start, int n) {
  const Ints size =
      magnitude(start < n ? load_first((const int*)values + start, least(n - start, kLanes)) : Ints(0));
  return only(kLeastNormalBits - 1 < size, least(size, Ints(kInfinityBits)));
}

// About the geometric mean of the sizes that are neither 0 nor infinite, for n up to 1024; or 0.
LCOSD_INLINE float typical_size(const float* values, int n) {
  Ints sum = 0, count = 0;
  for (int start = 0; start < n; start += kLanes) {
    const Ints size = sizes_at(values, start, n);
    const Mask counts = (0 < size) & (size < kInfinityBits);
    sum = sum + only(counts, size >> 12);
    count = count + only(counts, Ints(1));
  }
  return float_from_bits(reduce_sum(sum) / most(reduce_sum(count), 1) << 12);
}

// The sizes in a unit near the weight, and within bounds that keep every product a normal float.
struct UnitSizes {
  const float* values;
  int n;
  float per_unit;

  LCOSD_INLINE Floats at(int start) const {
    const Ints size = bits_of(floats_from_bits(sizes_at(values, start, n)) * per_unit);
    return floats_from_bits(only(bits_of(0x1p-30f) < size, least(size, Ints(bits_of(0x1p40f)))));
  }
  LCOSD_INLINE Floats log_of_all_patterns(Floats t) const {
    return ordered_sum(
        n, [&](int start) { return choose(lanes_before(start, n), softplus(t * at(start)), 0.f); });
  }
};

// The mean and the variance of the weight of flips that have the chances p.
struct Moments {
  Floats mean, variance;
};

LCOSD_INLINE Moments moments_at(const UnitSizes& sizes, Floats t) {
  Ints variances[kPad / kLanes];
  LCOSD_UNROLL
  for (Ints& variance : variances) variance = 0;
  const Floats mean = ordered_sum(sizes.n, [&](int start) {
    const Floats size = sizes.at(start), odds = decay(t * size), right = 1.f / (1.f + odds);
    const Floats term = choose(bits_of(0x1p-60f) < bits_of(odds), size, 0.f) * odds * right;
    Ints& variance = variances[unsigned(start) % kPad / kLanes];
    variance = bits_of(floats_from_bits(variance) + term * size * right);
    return term;
  });
  return {mean, ordered_sum(kPad, [&](int start) { return floats_from_bits(variances[start / kLanes]); })};
}

LCOSD_INLINE Floats within(Floats value, Floats low, Floats high) {
  return floats_from_bits(least(most(bits_of(value), bits_of(low)), bits_of(high)));
}

// `checks` is n - k, and `given` the factor that the misfit is of.
LCOSD_INLINE Fit fit_scale(const float* values, int n, float soft_weight, int checks, float given) {
  Ints smallest = kInfinityBits;
  for (int start = 0; start < n; start += kLanes) {
    const Ints size = sizes_at(values, start, n);
    smallest = least(smallest, select(0 < size, size, Ints(kInfinityBits)));
  }
  // Half of the least flip is added. That allows for weights that lie on a lattice, and for a weight of 0.
  const Floats weight = within(soft_weight, 0x1p-124f, 0x1p124f);
  const Floats reach = weight + within(floats_from_bits(reduce_least(smallest)), 0x1p-100f, 0x1p124f) * 0.5f;
  const float per_unit = power_of_two(kExponentBias - (common_value(bits_of(reach)) >> kFractionBits));
  const UnitSizes sizes = {values, n, per_unit};
  const Floats target = reach * per_unit;

  // Newton's method on the logarithm of the mean, which has no slope where every term has been dropped.
  Floats t = to_floats(Ints(n)) * 0.1f;
  Moments moments = moments_at(sizes, t);
  LCOSD_ROLLED
  for (int step = 0; step < 30; ++step) {
    const Floats miss = logarithm(moments.mean / target);
    if (common_value(bits_of(miss) & ~kSignBit) < bits_of(0.004f)) break;
    const Floats next =
        choose(bits_of(0x1p-90f) < bits_of(moments.mean), t + miss * (moments.mean / moments.variance), 0.f);
    t = within(next, t * 0.25f, t * 4.f);
    moments = moments_at(sizes, t);
  }

  const Floats z = t * square_root(moments.variance), at_best = sizes.log_of_all_patterns(t);
  // Borjesson and Sundberg's form of a Gaussian tail over its density is good to 0.3%.
  const Floats tail = 0.39894228f / (0.661f * z + 0.339f * square_root(z * z + 5.51f));
  const Floats log_noise = at_best + t * target - to_floats(Ints(checks)) * kLn2 + logarithm(tail);
  Floats misfit = 0.f;
  if (given > 0) {
    const Floats other = within(Floats(given) / per_unit, 0x1p-60f, 0x1p60f);
    const Floats flipped = within(weight * per_unit, 0x1p-60f, 2.f);
    misfit = sizes.log_of_all_patterns(other) - at_best + (other - t) * flipped;
  }
  return {shared_value(within(t * per_unit, 0x1p-120f, 0x1p120f)), shared_value(z), shared_value(misfit),
          shared_value(decay(lower(log_noise, 0.f)))};
}

}  // namespace LCOSD_TARGET
