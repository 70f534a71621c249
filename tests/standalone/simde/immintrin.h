// Stands in for the compiler's header, so that SIMDe runs the AVX-512 lanes on a processor without them.
#pragma once
#pragma GCC system_header
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

typedef simde__mmask16 __mmask16;

// What SIMDe 0.7 lacks, from the pseudocode in Intel's guide to the intrinsics.
namespace missing {

typedef int Ints __attribute__((vector_size(64)));
typedef float Floats __attribute__((vector_size(64)));

template <class Lane>
__m512i each(Lane lane) {
  Ints result;
  for (int i = 0; i < 16; ++i) result[i] = lane(i);
  return __m512i(result);
}
inline int word_at(const void* base, long offset) {
  int word;
  __builtin_memcpy(&word, static_cast<const char*>(base) + offset, 4);
  return word;
}
inline __m512i masked_load(__mmask16 mask, const void* base) {
  return each([&](int i) { return mask >> i & 1 ? word_at(base, 4 * i) : 0; });
}
inline __m512i round(__m512 value) {
  return each([&](int i) { return int(__builtin_lrintf(Floats(value)[i])); });
}
inline __m512i compress(__m512i source, __mmask16 mask, __m512i value) {
  Ints result = Ints(source);
  for (int i = 0, count = 0; i < 16; ++i)
    if (mask >> i & 1) result[count++] = Ints(value)[i];
  return __m512i(result);
}

}  // namespace missing

#undef _mm512_maskz_loadu_epi32
#undef _mm512_cvtps_epi32
#undef _mm512_mask_compress_epi32
#define _mm512_maskz_loadu_epi32 missing::masked_load
#define _mm512_cvtps_epi32 missing::round
#define _mm512_mask_compress_epi32 missing::compress

inline unsigned long long _tzcnt_u64(unsigned long long bits) { return bits ? __builtin_ctzll(bits) : 64; }
inline unsigned long long _bzhi_u64(unsigned long long bits, unsigned count) {
  return (count & 255) < 64 ? bits & ~(~0ull << (count & 255)) : bits;
}
// SIMDe 0.7 gives this alias the masked form's arguments.
#undef _mm512_madd_epi16
#define _mm512_madd_epi16 simde_mm512_madd_epi16
