// What the tries of a doubtful frame keep in memory, and how many each round has. The host shares this.
//
// A *find* is a soft weight and then the packed bits in which its codeword differs from the hard decisions.
#pragma once
#include "shape/layout.hpp"

namespace LCOSD_TARGET {

// Many small tries mend more frames than a few large ones do in the same time.
constexpr int kTryDelta = 12, kTryList = 4096;
constexpr int kLongestRound = 2048;
// A decision needs only the lightest find.
constexpr int kSoftFinds = 16;

LCOSD_INLINE int try_delta(int delta) { return least(delta, kTryDelta); }
// The last candidate is not examined: its weight shows which of the others lie clear of the list's end.
LCOSD_INLINE int try_list(int max_list) { return least(max_list, kTryList) + 1; }

// Each round adds half as many tries again.
LCOSD_INLINE int round_length(int done, int most_tries) {
  return least(least(most(done / 2, 1), kLongestRound), most_tries - done);
}

LCOSD_INLINE int packed_words(int n) { return (n + 31) / 32; }
LCOSD_INLINE int room_for_finds(int output) { return output == kDecision ? 1 : kSoftFinds; }
LCOSD_INLINE int finds_size(int n, int output) { return room_for_finds(output) * (1 + packed_words(n)); }

// A doubtful frame's record begins with these words.
enum RecordField {
  kFrameField,
  kClipField,
  kLargestField,
  kExponentField,
  kOthersField,
  kSearchesField,
  kFields
};

struct RecordLayout {
  int finds, llr, size;
};

LCOSD_INLINE RecordLayout record_layout(int n, int output) {
  const int llr = round_up(kFields + finds_size(n, output), kPad);
  return {kFields, llr, llr + round_up(n, kPad)};
}

// What one try hands in: the number of its searches, and then its finds.
LCOSD_INLINE int report_size(int n, int output) { return 1 + finds_size(n, output); }

}  // namespace LCOSD_TARGET
