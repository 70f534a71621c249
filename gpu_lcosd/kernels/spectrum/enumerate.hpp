// Enumeration: a generator matrix in, the number of its codewords at each Hamming weight out.
//
// In Gray's order each codeword is the one before it plus one row.
#pragma once
#include "spectrum/tags.hpp"

namespace LCOSD_TARGET {

template <int Words>
LCOSD_STAGE void keep_codeword(const Census& census, TaggedBits<Words> word) {
  PackedWord packed = {};
  word.for_each_one([&](int position) { set_bit(packed, position); });
  census.sink.keep(census.sink.context, word.ones(), word.tag, packed);
}

template <int Words>
LCOSD_STAGE void enumerate_with(const Census& census, CensusCounts& counts, Bits64 begin, Bits64 end) {
  Bits64 tags[kMaxLength];
  make_tags(census, tags);
  TaggedBits<Words> rows[kMaxEnumeratedRows + 1] = {}, word = {};
  for (int row = 0; row < census.rows; ++row) {
    for (int position = 0; position < census.n; ++position) {
      if (!census.matrix[row * census.n + position]) continue;
      rows[row].flip(position);
      rows[row].tag ^= tags[position];
    }
    if ((begin ^ begin >> 1) >> row & 1) word ^= rows[row];
  }
  const WordSink sink = census.sink;
  for (Bits64 index = begin; index < end; word ^= rows[lowest_one(++index)]) {
    const int weight = word.ones();
    ++counts.hits[weight];
    if (is_wanted(sink, weight, word.tag)) keep_codeword(census, word);
  }
  counts.steps += end - begin;
}

// Codewords `begin` to `end` of the 2^rows.
LCOSD_INLINE void enumerate(const Census& census, CensusCounts& counts, Bits64 begin, Bits64 end) {
  if (census.n <= 64) enumerate_with<1>(census, counts, begin, end);
  else if (census.n <= 128) enumerate_with<2>(census, counts, begin, end);
  else if (census.n <= 256) enumerate_with<4>(census, counts, begin, end);
  else if (census.n <= 512) enumerate_with<8>(census, counts, begin, end);
  else enumerate_with<16>(census, counts, begin, end);
}

}  // namespace LCOSD_TARGET
