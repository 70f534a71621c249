// What the CPU targets share: one thread owns all the lanes, so memory needs no ordering.
#pragma once
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void sync() {}
LCOSD_INLINE int get(const int* from) { return *from; }
template <class T>
LCOSD_INLINE void put(T* to, T value) {
  *to = value;
}
LCOSD_INLINE void toggle(int* word, int bits) { *word ^= bits; }
LCOSD_INLINE void scale_float(int* word, float factor) { *word = bits_of(float_from_bits(*word) * factor); }
LCOSD_INLINE void add_to(long long* counter, long long amount) { *counter += amount; }

// One byte for each of the low `count` bits, at most 32.
LCOSD_INLINE void store_bits(unsigned char* to, int bits, int count) {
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
