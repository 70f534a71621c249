// The mirror score of a frame with all-zero sent: its best word after each round in; out, its *rival*.
//
// The search ends once its best word is no heavier than the sent word. If that is another word, it is the
// rival. If it is the sent word, the rival is the word that it replaced. The rival's *lead* is its weight
// less the sent word's, and the score is e^-lead, but at most 1. docs/methods/ml.md has the proof.
#pragma once
#include "base/split_mix.hpp"
#include "tries/record.hpp"

namespace LCOSD_TARGET {

// The sent word flips just the negative LLRs.
LCOSD_INLINE bool has_found_sent(const Record& record, int n) {
  int differences = 0;
  LCOSD_ROLLED
  for (int w = 0; w < packed_words(n); ++w)
    differences |= get(record.finds.flips(0) + w) ^ hard_decisions(record.llr, n, 32 * w);
  return differences == 0;
}

// After each round, for the record's new best word.
LCOSD_INLINE void follow_best(const Record& record, int n) {
  if (record.field(kFateField) != kOpen) return;
  const int best = record.finds.weight(0);
  if (best > record.field(kSentField)) return record.replaced.insert(0, best, record.finds.flips(0));
  const int fate = has_found_sent(record, n) ? kSentReplacedIt : kSentLost;
  sync();
  put(record.fields + kFateField, fate);
  sync();
}

// A frame that may be an error searches on as an effort would, since its wrong bits are those of ML's word.
LCOSD_INLINE bool mirror_goes_on(const Settings& settings, const Record& record, int number,
                                 bool is_in_doubt) {
  constexpr float kNegligibleLead = 4.f;
  const int fate = record.field(kFateField), lead = record.replaced.weight(0) - record.field(kSentField);
  if (fate == kOpen) return number <= settings.tries;
  return is_in_doubt && (fate == kSentLost || lead <= slack_for(kNegligibleLead, record.scale()));
}

// The outcome's weight is the lead, and it is proven if the frame is resolved. `word` is the rival.
LCOSD_INLINE Outcome mirror_of_best(const Workspace& ws, Outcome best) {
  best.weight = is_all_zero(ws) ? 0 : best.weight - sent_weight(ws, best.scale);
  best.proven = best.weight <= 0;
  return best;
}

// The same for a frame whose tries are over. In its mirror image the rival is sent, so that is added to
// `word`, which then has the wrong bits.
LCOSD_INLINE Outcome mirror_of_tries(const Workspace& ws, const Record& record) {
  Outcome outcome = outcome_of_tries(ws, record);
  if (record.field(kFateField) != kSentReplacedIt) return mirror_of_best(ws, outcome);
  for (int w = thread_index(); w < packed_words(ws.shape.n); w += kThreads)
    write(ws.word + w, read(record.finds.flips(0) + w) ^ read(record.replaced.flips(0) + w));
  sync();
  outcome.weight = record.replaced.weight(0) - record.field(kSentField);
  outcome.proven = true;
  return outcome;
}

// Whether the frame counts as an error, which it does with its score as the chance. The number is
// `Uniforms.column(COIN)` of channels/uniforms.py.
LCOSD_INLINE bool coin_says_error(const Channel& channel, unsigned long long frame, const Outcome& outcome) {
  constexpr unsigned long long kCoinColumn = 64, kColumnBits = 13;
  if (outcome.weight <= 0) return true;
  const unsigned long long key = (unsigned long long)channel.key_high << 32 | channel.key_low;
  const int bits =
      int(SplitMix{key + ((frame << kColumnBits) + kCoinColumn - 1) * SplitMix::kStep}.next() >> 33);
  const Floats lead = Nats(outcome.scale).of_weight(outcome.weight);
  return common_value(bits_of(logarithm(to_floats(Ints(bits)) + 0.5f, -31) + lead)) < 0;
}

}  // namespace LCOSD_TARGET
