// Gathers are plain loads. The gather instructions are no faster on AMD's processors, and take three times
// as long on Intel's from 2015 to 2021, whose microcode slows them down against the Downfall leak.
#pragma once
#include "lanes/vector_types.hpp"

namespace LCOSD_TARGET {

struct SpilledIndices {
  unsigned of[kLanes];
  LCOSD_INLINE explicit SpilledIndices(Ints index) {
#if LCOSD_WIDTH == 8
    __builtin_memcpy(of, &index, sizeof of);
#else
    // A load would have to wait for the upper half of one wide store.
    _mm256_storeu_si256((__m256i*)of, _mm512_castsi512_si256(__m512i(index.raw)));
    _mm256_storeu_si256((__m256i*)of + 1, _mm512_extracti64x4_epi64(__m512i(index.raw), 1));
#endif
    // Loading them back is cheaper than the shuffles that the compiler would take them apart with.
    asm("" : "+m"(of));
  }
};

// The eight words that lie `Scale` bytes times each index from `base`.
template <int Scale>
LCOSD_INLINE __m256i gather_eight(const void* base, const unsigned* indices) {
  const auto at = [&](int lane) {
    int word;
    __builtin_memcpy(&word, static_cast<const char*>(base) + Scale * long(indices[lane]), 4);
    return _mm256_set1_epi32(word);
  };
  const __m256i low = _mm256_blend_epi32(_mm256_blend_epi32(at(0), at(1), 0x02),
                                         _mm256_blend_epi32(at(2), at(3), 0x08), 0x0c);
  const __m256i high = _mm256_blend_epi32(_mm256_blend_epi32(at(4), at(5), 0x20),
                                          _mm256_blend_epi32(at(6), at(7), 0x80), 0xc0);
  return _mm256_blend_epi32(low, high, 0xf0);
}

template <int Scale>
LCOSD_INLINE Ints gather_scaled(const void* base, Ints index) {
  const SpilledIndices indices(index);
  const __m256i first = gather_eight<Scale>(base, indices.of);
#if LCOSD_WIDTH == 8
  return RawInts(first);
#else
  return RawInts(
      _mm512_inserti64x4(_mm512_castsi256_si512(first), gather_eight<Scale>(base, indices.of + 8), 1));
#endif
}

LCOSD_INLINE Ints gather(const int* from, Ints index) { return gather_scaled<4>(from, index); }
LCOSD_INLINE Ints gather_bytes(const int* from, Ints index) { return gather_scaled<1>(from, index) & 255; }

}  // namespace LCOSD_TARGET
