// Sixteen lanes in an AVX-512 (F and BW) register. lanes.hpp describes the operations.
#pragma once
// GCC 12 reports the "undefined" vectors inside its own intrinsics as uninitialised.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#define LCOSD_X86_LANES
#define LCOSD_WIDTH 16
#include "lanes/x86_gather.hpp"

namespace LCOSD_TARGET {

constexpr int kTableBits = 4;

LCOSD_INLINE __m512i native(Ints a) { return __m512i(a.raw); }
LCOSD_INLINE Ints ints(__m512i a) { return RawInts(a); }

struct Mask {
  __mmask16 raw;
};

LCOSD_INLINE Mask mask_of(int bits) { return {__mmask16(bits)}; }
LCOSD_INLINE int ballot(Mask mask) { return mask.raw; }
LCOSD_INLINE Mask operator&(Mask a, Mask b) { return mask_of(a.raw & b.raw); }
LCOSD_INLINE Mask operator|(Mask a, Mask b) { return mask_of(a.raw | b.raw); }
LCOSD_INLINE Mask operator!(Mask a) { return mask_of(~a.raw); }
LCOSD_INLINE Mask operator<(Ints a, Ints b) { return {_mm512_cmpgt_epi32_mask(native(b), native(a))}; }
LCOSD_INLINE Mask operator==(Ints a, Ints b) { return {_mm512_cmpeq_epi32_mask(native(a), native(b))}; }
LCOSD_INLINE Ints select(Mask mask, Ints yes, Ints no) {
  return ints(_mm512_mask_mov_epi32(native(no), mask.raw, native(yes)));
}
LCOSD_INLINE Ints only(Mask mask, Ints a) { return ints(_mm512_maskz_mov_epi32(mask.raw, native(a))); }
LCOSD_INLINE Ints least(Ints a, Ints b) { return ints(_mm512_min_epi32(native(a), native(b))); }
LCOSD_INLINE Ints most(Ints a, Ints b) { return ints(_mm512_max_epi32(native(a), native(b))); }

template <int Bit>
LCOSD_INLINE Ints by_lane_bit(Ints set, Ints clear) {
  return select(mask_of(Bit == 1 ? 0xaaaa : Bit == 2 ? 0xcccc : Bit == 4 ? 0xf0f0 : 0xff00), set, clear);
}

LCOSD_INLINE void multiply_wide(Ints a, unsigned factor, Ints& high, Ints& low) {
  const __m512i by = native(int(factor));
  const __m512i even = _mm512_mul_epu32(native(a), by);
  const __m512i odd = _mm512_mul_epu32(_mm512_srli_epi64(native(a), 32), by);
  high = by_lane_bit<1>(ints(odd), ints(_mm512_srli_epi64(even, 32)));
  low = by_lane_bit<1>(ints(_mm512_slli_epi64(odd, 32)), ints(even));
}
LCOSD_INLINE Floats square_root(Floats a) { return RawFloats(_mm512_sqrt_ps(a.raw)); }
LCOSD_INLINE Ints round_to_ints(Floats a) { return ints(_mm512_cvtps_epi32(a.raw)); }

LCOSD_INLINE Ints permute(Ints a, Ints index) {
  return ints(_mm512_permutexvar_epi32(native(index), native(a)));
}
template <int Stride>
LCOSD_INLINE Ints shuffle_xor(Ints a) {
  return permute(a, lane_index() ^ Stride);
}

LCOSD_INLINE void interleave(Ints a, Ints b, Ints& first, Ints& second) {
  const Ints order = (lane_index() >> 1) | shift_left(lane_index() & 1, 4);
  first = ints(_mm512_permutex2var_epi32(native(a), native(order), native(b)));
  second = ints(_mm512_permutex2var_epi32(native(a), native(order + 8), native(b)));
}

// Lane i of each gets one of the four words from 4 i on.
LCOSD_INLINE void load_quads(const int* from, Ints& a, Ints& b, Ints& c, Ints& d) {
  const auto split = [](Ints first, Ints second, Ints& even, Ints& odd) {
    const Ints order = lane_index() + lane_index();
    even = ints(_mm512_permutex2var_epi32(native(first), native(order), native(second)));
    odd = ints(_mm512_permutex2var_epi32(native(first), native(order + 1), native(second)));
  };
  Ints ac_low, bd_low, ac_high, bd_high;
  split(load(from), load(from + 16), ac_low, bd_low);
  split(load(from + 32), load(from + 48), ac_high, bd_high);
  split(ac_low, ac_high, a, c);
  split(bd_low, bd_high, b, d);
}

struct BitTest {
  Ints bit;
  LCOSD_INLINE Mask hits(Ints words) const { return {_mm512_test_epi32_mask(native(bit), native(words))}; }
  LCOSD_INLINE Ints operand(Ints value) const { return value; }
  LCOSD_INLINE static Ints add(Ints to, Mask hits, Ints operand) {
    return ints(_mm512_mask_xor_epi32(native(to), hits.raw, native(to), native(operand)));
  }
};

inline constexpr long long kLongIndices[] = {0, 1, 2, 3, 4, 5, 6, 7};
template <int Lane>
LCOSD_INLINE Longs copy_lane(Longs a) {
  // Hidden from the compiler, the index is loaded. Otherwise it is built on the port that the shuffle needs.
  const long long* indices = kLongIndices;
  asm("" : "+r"(indices));
  return Longs(_mm512_permutexvar_epi64(_mm512_set1_epi64(indices[Lane]), __m512i(a)));
}
LCOSD_INLINE Longs add_where_bit(Longs to, Longs bit, Longs operand) {
  const __m512i value = __m512i(to);
  return Longs(
      _mm512_mask_xor_epi64(value, _mm512_test_epi64_mask(value, __m512i(bit)), value, __m512i(operand)));
}

LCOSD_INLINE Ints load(const int* from, Mask live) { return only(live, load(from)); }
LCOSD_INLINE Ints load_first(const int* from, int count) {
  return ints(_mm512_maskz_loadu_epi32((lane_index() < count).raw, from));
}
#define LCOSD_NATIVE_GATHER_AMONG
LCOSD_INLINE Ints gather_among(const int* from, int count, Ints index) {
  const auto among_64 = [&](const int* first) {
    const auto among_32 = [&](int at) {
      return ints(
          _mm512_permutex2var_epi32(native(load(first + at)), native(index), native(load(first + at + 16))));
    };
    return select(BitTest{32}.hits(index), among_32(32), among_32(0));
  };
  if (count > 128) return gather(from, index);
  return count > 64 ? select(BitTest{64}.hits(index), among_64(from + 64), among_64(from)) : among_64(from);
}
LCOSD_INLINE Ints lookup(const int* table, Ints index) { return permute(load(table), index); }
LCOSD_INLINE Ints load_xor(const int* row, int start, int flip) {
  return lookup(row + (start ^ (flip & ~15)), lane_index() ^ flip);
}

struct Packer {
  int count;
  Mask chosen;
  LCOSD_INLINE explicit Packer(Mask mask) : count(count_ones(mask.raw)), chosen(mask) {}
  // Compressing in the register avoids the compress-store, which is microcoded on Zen 4.
  LCOSD_INLINE void store(int* to, Ints value) const {
    LCOSD_TARGET::store(to, ints(_mm512_mask_compress_epi32(native(value), chosen.raw, native(value))));
  }
  LCOSD_INLINE void store_indices(int* to, int start) const { store(to, lane_index() + start); }
};

LCOSD_INLINE Ints ones_in(Ints a) {
  const __m512i counts = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
  const auto of_low_nibbles = [&](Ints b) {
    return ints(_mm512_shuffle_epi8(counts, native(b & 0x0f0f0f0f)));
  };
  const __m512i of_bytes = native(of_low_nibbles(a) + of_low_nibbles(a >> 4));
  return ints(_mm512_madd_epi16(_mm512_maddubs_epi16(of_bytes, native(0x01010101)), native(0x00010001)));
}

LCOSD_INLINE Ints least_bytes(Ints a, Ints b) { return ints(_mm512_min_epu8(native(a), native(b))); }
LCOSD_INLINE Ints add_bytes(Ints a, Ints b) { return ints(_mm512_adds_epu8(native(a), native(b))); }
LCOSD_INLINE Ints load_xor_bytes(const int* row, int start, int flip) {
  const Ints words = load_xor(row, start, flip >> 2);
  const Ints identity = RawInts((lane_index().raw & 3) * 0x04040404 + 0x03020100);
  return ints(_mm512_shuffle_epi8(native(words), native(identity ^ (flip & 3) * 0x01010101)));
}

}  // namespace LCOSD_TARGET
