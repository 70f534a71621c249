// Steele, Lea and Flood's SplitMix64: random numbers for one thread.
#pragma once
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

struct SplitMix {
  static constexpr unsigned long long kStep = 0x9e3779b97f4a7c15ull;
  unsigned long long state;

  LCOSD_INLINE unsigned long long next() {
    unsigned long long mixed = state += kStep;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9ull;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebull;
    return mixed ^ mixed >> 31;
  }
};

}  // namespace LCOSD_TARGET
