// What the tries of a doubtful frame keep in memory, and how many each round has. The host shares this.
//
// A *find* is a soft weight and then the packed bits in which its codeword differs from the hard decisions.
#pragma once
#include "shape/join_layout.hpp"

namespace LCOSD_TARGET {

constexpr int kLongestRound = 2048;
// A decision needs only the lightest find.
constexpr int kSoftFinds = 16;

// Each round adds half as many tries again.
LCOSD_INLINE int round_length(int done, int most_tries) {
  return least(least(most(done / 2, 1), kLongestRound), most_tries - done);
}

LCOSD_INLINE int room_for_finds(int output) { return output == kDecision ? 1 : kSoftFinds; }
LCOSD_INLINE int finds_size(int n, int output) { return room_for_finds(output) * (1 + packed_words(n)); }

// A doubtful frame's record begins with these words.
enum RecordField {
  kFrameField,
  kClipField,
  kLargestField,
  kExponentField,
  kOthersField,
  kReachField,
  kLeadField,
  kSearchesField,
  kSentField,  // the sent word's weight. This and the next are for the mirror score.
  kFateField,
  kFields
};
enum Fate { kOpen, kSentLost, kSentReplacedIt };

struct RecordLayout {
  int finds, replaced, syndrome, llr, home, units, slots, size;
};

LCOSD_INLINE RecordLayout record_layout(const Shape& s, int output) {
  RecordLayout at;
  at.finds = kFields;
  at.replaced = at.finds + finds_size(s.n, output);
  at.syndrome = at.replaced + finds_size(s.n, kDecision);
  at.llr = round_up(at.syndrome + s.words, kPad);
  at.home = at.llr + s.n_pad;
  at.units = at.home + s.n_pad;
  at.slots = at.units + 32 * s.words;
  at.size = at.slots + s.words * s.k_pad;
  return at;
}

// What one try hands in: the number of its searches, and then its finds.
LCOSD_INLINE int report_size(int n, int output) { return 1 + finds_size(n, output); }

}  // namespace LCOSD_TARGET
