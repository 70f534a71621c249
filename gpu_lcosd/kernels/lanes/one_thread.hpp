// What the CPU targets share: one thread owns all the lanes, so memory needs no ordering.
#pragma once
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void sync() {}
constexpr int kThreads = 1;
LCOSD_INLINE int thread_index() { return 0; }
template <class T>
LCOSD_INLINE T read(const T* from) {
  return *from;
}
template <class T>
LCOSD_INLINE void write(T* to, T value) {
  *to = value;
}
LCOSD_INLINE int get(const int* from) { return *from; }
template <class T>
LCOSD_INLINE void put(T* to, T value) {
  *to = value;
}
LCOSD_INLINE void toggle(int* word, int bits) { *word ^= bits; }
LCOSD_INLINE void toggle_shared(int* word, int bits) { *word ^= bits; }
template <class Visit>
LCOSD_INLINE void share_ones(int bits, Visit visit) {
  for (; bits; bits = without_lowest_one(bits)) visit(lowest_one(bits));
}
LCOSD_INLINE void scale_float(int* word, float factor) { *word = bits_of(float_from_bits(*word) * factor); }
LCOSD_INLINE void add_to(long long* counter, long long amount) { *counter += amount; }
LCOSD_INLINE int take_ticket(int* counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED); }

// One byte for each of the low `count` bits, at most 32.
LCOSD_INLINE void store_bits(unsigned char* to, int bits, int count) {
#ifdef LCOSD_X86_LANES
  if (count == 32) {
    constexpr long long kEachByte = 0x0101010101010101;
    const __m256i sources = _mm256_setr_epi64x(0, kEachByte, 2 * kEachByte, 3 * kEachByte);
    const __m256i copies = _mm256_shuffle_epi8(_mm256_set1_epi32(bits), sources);
    const __m256i own = _mm256_and_si256(copies, _mm256_set1_epi64x((long long)0x8040201008040201ull));
    return _mm256_storeu_si256((__m256i*)to, _mm256_min_epu8(own, _mm256_set1_epi8(1)));
  }
#endif
  int done = 0;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  for (; done + 8 <= count; done += 8) {
    const unsigned long long copies = (unsigned(bits) >> done & 255) * 0x0101010101010101ull;
    const unsigned long long bytes =
        ((copies & 0x8040201008040201ull) + 0x7f7f7f7f7f7f7f7full) >> 7 & 0x0101010101010101ull;
    __builtin_memcpy(to + done, &bytes, 8);
  }
#endif
  for (; done < count; ++done) to[done] = (unsigned char)(bits >> done & 1);
}

}  // namespace LCOSD_TARGET
