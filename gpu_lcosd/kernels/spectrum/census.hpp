// What a count of codewords by Hamming weight is asked, and what it answers. Plain data.
//
// A word's *tag* is the XOR of a random 64-bit number for each of its ones. Tags add as words do, so
// they cost one more XOR. They tell words apart, and the words of least tag are a uniform sample.
#pragma once

namespace lcosd {

using Bits64 = unsigned long long;

constexpr int kMaxLength = 1024;
constexpr int kMaxFlips = 3;
constexpr int kMaxEnumeratedRows = 62;

// As np.packbits packs it.
struct PackedWord {
  unsigned char bytes[kMaxLength / 8];
};

// Takes the words that are worth keeping. Several threads call it at once.
struct WordSink {
  const Bits64* tag_limits;  // [weight] only a smaller tag is of interest
  bool (*is_new)(void* context, int weight, Bits64 tag);
  void (*keep)(void* context, int weight, Bits64 tag, const PackedWord& word);
  void* context;
};

struct Census {
  int n, rows;
  const unsigned char* matrix;  // [rows][n], independent rows: G to enumerate, or H for windows
  Bits64 key;                   // chooses the tags and the windows
  int outside, flips;           // for windows: the positions left out, and the most ones in each half
  int step_bits;                // a window is given up at 2^step_bits steps, and reported
  WordSink sink;
};

// Each thread adds to its own.
struct CensusCounts {
  Bits64 hits[kMaxLength + 1];
  Bits64 squared_hits[kMaxLength + 1];  // of each window's hits, for their variance
  Bits64 most_hits[kMaxLength + 1];     // of any one window
  Bits64 steps;                         // words weighed, and pairs of halves that did not match
  Bits64 lost_windows;                  // given up part of the way, because they held too many words
  int most_dependent;                   // of any window's outside positions
};

}  // namespace lcosd
