// exp, log, sine and cosine from exactly rounded operations alone, so that every target gives the
// same bits. Each is a truncated series on a reduced range, good to about 2e-7.
#pragma once
#include "lanes/lanes.hpp"

namespace LCOSD_TARGET {

constexpr float kLn2 = 0.693147181f;
constexpr float kRootHalf = 0.707106781f;
// Up to here e^-x is a normal float. It is also far too small to change a sum with 1.
constexpr float kLargestDecay = 80.f;

// e^-x, for x from 0 to kLargestDecay.
LCOSD_INLINE Floats exp_negative(Floats x) {
  const Ints halvings = round_to_ints(x * (1 / kLn2));
  const Floats steps = to_floats(halvings);
  // ln 2 in two parts: the first is short enough for its product to be exact.
  const Floats t = (steps * 0.693359375f - x) - steps * 2.12194440e-4f;
  const Floats tail = 1 / 24.f + t * (1 / 120.f + t * (1 / 720.f));
  const Floats series = 1.f + t * (1.f + t * (0.5f + t * (1 / 6.f + t * tail)));
  return floats_from_bits(bits_of(series) - shift_left(halvings, kFractionBits));
}

// ln(x * 2^power), for a positive normal x.
LCOSD_INLINE Floats logarithm(Floats x, int power = 0) {
  const Ints exponent =
      (bits_of(x) - bits_of(kRootHalf)) >> kFractionBits;  // leaves sqrt(1/2) <= m < sqrt(2)
  const Floats m = floats_from_bits(bits_of(x) - shift_left(exponent, kFractionBits));
  const Floats t = (m - 1.f) / (m + 1.f), square = t * t;
  const Floats series = t * (2.f + square * (2 / 3.f + square * (2 / 5.f + square * (2 / 7.f))));
  return to_floats(exponent + power) * kLn2 + series;
}

// The size of the float with these bits, but at most kLargestDecay.
LCOSD_INLINE Floats bounded_size(Ints bits) {
  return floats_from_bits(least(bits & ~kSignBit, Ints(bits_of(kLargestDecay))));
}

// For |x| <= pi / 4.
LCOSD_INLINE Floats sine(Floats x) {
  const Floats square = x * x;
  return x *
         (1.f - square * (1 / 6.f - square * (1 / 120.f - square * (1 / 5040.f - square * (1 / 362880.f)))));
}
LCOSD_INLINE Floats cosine(Floats x) {
  const Floats square = x * x;
  return 1.f - square * (0.5f - square * (1 / 24.f - square * (1 / 720.f - square * (1 / 40320.f))));
}

}  // namespace LCOSD_TARGET
