// Eight lanes in an AVX2 register. lanes.hpp describes the operations.
#pragma once
#include <immintrin.h>

#define LCOSD_X86_LANES
#define LCOSD_WIDTH 8
#include "lanes/vector_masks.hpp"
#include "lanes/x86_gather.hpp"

namespace LCOSD_TARGET {

constexpr int kTableBits = 3;

LCOSD_INLINE __m256i native(Ints a) { return __m256i(a.raw); }
LCOSD_INLINE Ints ints(__m256i a) { return RawInts(a); }

LCOSD_INLINE int ballot(Mask mask) { return _mm256_movemask_ps(__m256(mask.raw)); }
LCOSD_INLINE Ints select(Mask mask, Ints yes, Ints no) {
  return ints(_mm256_blendv_epi8(native(no), native(yes), __m256i(mask.raw)));
}
LCOSD_INLINE Ints least(Ints a, Ints b) { return ints(_mm256_min_epi32(native(a), native(b))); }
LCOSD_INLINE Ints most(Ints a, Ints b) { return ints(_mm256_max_epi32(native(a), native(b))); }

LCOSD_INLINE void multiply_wide(Ints a, unsigned factor, Ints& high, Ints& low) {
  const __m256i by = _mm256_set1_epi32(int(factor));
  const __m256i even = _mm256_mul_epu32(native(a), by);
  const __m256i odd = _mm256_mul_epu32(_mm256_srli_epi64(native(a), 32), by);
  high = ints(_mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xaa));
  low = ints(_mm256_blend_epi32(even, _mm256_slli_epi64(odd, 32), 0xaa));
}
LCOSD_INLINE Floats square_root(Floats a) { return RawFloats(_mm256_sqrt_ps(a.raw)); }
LCOSD_INLINE Ints round_to_ints(Floats a) { return ints(_mm256_cvtps_epi32(a.raw)); }

template <int Stride>
LCOSD_INLINE Ints shuffle_xor(Ints a) {
  constexpr int kWithin = Stride & 3;
  constexpr int kOrder = kWithin | (1 ^ kWithin) << 2 | (2 ^ kWithin) << 4 | (3 ^ kWithin) << 6;
  __m256i value = native(a);
  if constexpr (kWithin != 0) value = _mm256_shuffle_epi32(value, kOrder);
  if constexpr (Stride >= 4) value = _mm256_permute2x128_si256(value, value, 1);
  return ints(value);
}

// `set` in the lanes whose index has this bit, `clear` in the others.
template <int Bit>
LCOSD_INLINE Ints by_lane_bit(Ints set, Ints clear) {
  constexpr int kChosen = Bit == 1 ? 0xaa : Bit == 2 ? 0xcc : 0xf0;
  return ints(_mm256_blend_epi32(native(clear), native(set), kChosen));
}

LCOSD_INLINE void interleave(Ints a, Ints b, Ints& first, Ints& second) {
  const __m256i low = _mm256_unpacklo_epi32(native(a), native(b)),
                high = _mm256_unpackhi_epi32(native(a), native(b));
  first = ints(_mm256_permute2x128_si256(low, high, 0x20));
  second = ints(_mm256_permute2x128_si256(low, high, 0x31));
}

// Lane i of each gets one of the four words from 4 i on.
LCOSD_INLINE void load_quads(const int* from, Ints& a, Ints& b, Ints& c, Ints& d) {
  const auto two = [&](int i) {
    return _mm256_loadu2_m128i((const __m128i*)from + i + 4, (const __m128i*)from + i);
  };
  const __m256i ab_low = _mm256_unpacklo_epi32(two(0), two(1)),
                cd_low = _mm256_unpackhi_epi32(two(0), two(1));
  const __m256i ab_high = _mm256_unpacklo_epi32(two(2), two(3)),
                cd_high = _mm256_unpackhi_epi32(two(2), two(3));
  a = ints(_mm256_unpacklo_epi64(ab_low, ab_high));
  b = ints(_mm256_unpackhi_epi64(ab_low, ab_high));
  c = ints(_mm256_unpacklo_epi64(cd_low, cd_high));
  d = ints(_mm256_unpackhi_epi64(cd_low, cd_high));
}

// vpsignd clears a lane for a 0, and negates it for bit 31. The operand is negated beforehand.
struct BitTest {
  Ints bit;
  LCOSD_INLINE Ints hits(Ints words) const { return words & bit; }
  LCOSD_INLINE Ints operand(Ints value) const { return ints(_mm256_sign_epi32(native(value), native(bit))); }
  LCOSD_INLINE static Ints add(Ints to, Ints hits, Ints operand) {
    return to ^ ints(_mm256_sign_epi32(native(operand), native(hits)));
  }
};

template <int Lane>
LCOSD_INLINE Longs copy_lane(Longs a) {
  return Longs(_mm256_permute4x64_epi64(__m256i(a), 0x55 * Lane));
}
LCOSD_INLINE Longs add_where_bit(Longs to, Longs bit, Longs operand) {
  return to ^ (~Longs((to & bit) == 0) & operand);
}

LCOSD_INLINE Ints load_first(const int* from, int count) {
  if (count >= kLanes) return ints(_mm256_loadu_si256((const __m256i*)from));
  return ints(_mm256_maskload_epi32(from, __m256i((lane_index() < count).raw)));
}
LCOSD_INLINE Ints lookup(const int* table, Ints index) {
  return ints(_mm256_permutevar8x32_epi32(native(load(table)), native(index)));
}
// Two half loads and a shuffle within them are faster than one shuffle across them.
LCOSD_INLINE __m256i load_xor_halves(const int* row, int start, int flip) {
  const unsigned long vector = unsigned(start) ^ unsigned(flip & ~7);
  const int *const low = row + (flip & 4), *const high = row + (~flip & 4);
  return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i*)(low + vector))),
                                 _mm_loadu_si128((const __m128i*)(high + vector)), 1);
}
LCOSD_INLINE Ints load_xor(const int* row, int start, int flip) {
  return lookup(row + (start ^ (flip & ~7)), lane_index() ^ flip);
}

struct PackOrders {
  unsigned long long of[256] = {};
  constexpr PackOrders() {
    for (int mask = 0; mask < 256; ++mask)
      for (int lane = 7; lane >= 0; --lane)
        if (mask >> lane & 1) of[mask] = of[mask] << 8 | unsigned(lane);
  }
};
inline constexpr PackOrders kPackOrders;

struct Packer {
  int count;
  Ints order;
  LCOSD_INLINE explicit Packer(Mask chosen) {
    const int bits = ballot(chosen);
    count = count_ones(bits);
    order = ints(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i*)&kPackOrders.of[bits])));
  }
  LCOSD_INLINE void store(int* to, Ints value) const {
    LCOSD_TARGET::store(to, ints(_mm256_permutevar8x32_epi32(native(value), native(order))));
  }
  LCOSD_INLINE void store_indices(int* to, int start) const { LCOSD_TARGET::store(to, order + start); }
};

LCOSD_INLINE Ints ones_in(Ints a) {
  const __m256i counts =
      _mm256_broadcastsi128_si256(_mm_set_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100));
  const auto of_low_nibbles = [&](Ints b) {
    return ints(_mm256_shuffle_epi8(counts, native(b & 0x0f0f0f0f)));
  };
  const __m256i of_bytes = native(of_low_nibbles(a) + of_low_nibbles(a >> 4));
  return ints(_mm256_madd_epi16(_mm256_maddubs_epi16(of_bytes, native(0x01010101)), native(0x00010001)));
}

LCOSD_INLINE Ints least_bytes(Ints a, Ints b) { return ints(_mm256_min_epu8(native(a), native(b))); }
LCOSD_INLINE Ints add_bytes(Ints a, Ints b) { return ints(_mm256_adds_epu8(native(a), native(b))); }
LCOSD_INLINE Ints load_xor_bytes(const int* row, int start, int flip) {
  const __m256i halves = load_xor_halves(row, start, flip >> 2);
  const Ints identity =
      RawInts{0x03020100, 0x07060504, 0x0b0a0908, 0x0f0e0d0c, 0x03020100, 0x07060504, 0x0b0a0908, 0x0f0e0d0c};
  return ints(_mm256_shuffle_epi8(halves, native(identity ^ (flip & 15) * 0x01010101)));
}

}  // namespace LCOSD_TARGET
