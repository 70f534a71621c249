// Masks as vectors of 0 and -1, for the targets that have no mask registers.
#pragma once
#include "lanes/vector_types.hpp"

namespace LCOSD_TARGET {

struct Mask {
  RawInts raw;
};

LCOSD_INLINE Mask operator&(Mask a, Mask b) { return {a.raw & b.raw}; }
LCOSD_INLINE Mask operator|(Mask a, Mask b) { return {a.raw | b.raw}; }
LCOSD_INLINE Mask operator!(Mask a) { return {~a.raw}; }
LCOSD_INLINE Mask operator<(Ints a, Ints b) { return {a.raw < b.raw}; }
LCOSD_INLINE Mask operator==(Ints a, Ints b) { return {a.raw == b.raw}; }

LCOSD_INLINE Ints lane_bit() {
  static constexpr int kBit[8] = {1, 2, 4, 8, 16, 32, 64, 128};
  return load(kBit);
}
LCOSD_INLINE Mask mask_of(int bits) { return (lane_bit() & bits) == lane_bit(); }
LCOSD_INLINE Ints only(Mask mask, Ints value) { return mask.raw & value.raw; }
LCOSD_INLINE Ints load(const int* from, Mask live) { return only(live, load(from)); }

}  // namespace LCOSD_TARGET
