// Random numbers for the census, and the passing of a word to its sink.
#pragma once
#include "base/split_mix.hpp"
#include "spectrum/census.hpp"

namespace LCOSD_TARGET {

// Stream 0 makes the tags, and stream 1 + i makes window i.
LCOSD_INLINE SplitMix random_stream(const Census& census, Bits64 index) {
  return {census.key ^ SplitMix{index}.next()};
}

LCOSD_INLINE void make_tags(const Census& census, Bits64* tags) {
  SplitMix random = random_stream(census, 0);
  for (int position = 0; position < census.n; ++position) tags[position] = random.next();
}

LCOSD_INLINE bool is_wanted(const WordSink& sink, int weight, Bits64 tag) {
  return __builtin_expect(tag < __atomic_load_n(sink.tag_limits + weight, __ATOMIC_RELAXED), 0) &&
         sink.is_new(sink.context, weight, tag);
}

LCOSD_INLINE void set_bit(PackedWord& word, int position) {
  word.bytes[position / 8] |= (unsigned char)(128 >> position % 8);
}

// Up to 64 * Words bits, with their tag.
template <int Words>
struct TaggedBits {
  Bits64 bits[Words];
  Bits64 tag;

  LCOSD_INLINE void operator^=(const TaggedBits& other) {
    for (int w = 0; w < Words; ++w) bits[w] ^= other.bits[w];
    tag ^= other.tag;
  }
  LCOSD_INLINE bool has(int bit) const { return bits[bit / 64] >> bit % 64 & 1; }
  LCOSD_INLINE void flip(int bit) { bits[bit / 64] ^= 1ull << bit % 64; }
  LCOSD_INLINE int ones() const {
    int count = 0;
    for (int w = 0; w < Words; ++w) count += __builtin_popcountll(bits[w]);
    return count;
  }
  template <class Visit>
  LCOSD_INLINE void for_each_one(Visit visit) const {
    for (int w = 0; w < Words; ++w)
      for (Bits64 left = bits[w]; left; left &= left - 1) visit(64 * w + lowest_one(left));
  }
};

}  // namespace LCOSD_TARGET
