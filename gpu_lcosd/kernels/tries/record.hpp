// A doubtful frame between launches: its first list's outcome in, a record that any warp or thread can take
// up. cpu_reference/tries.py has the same test of doubt.
#pragma once
#include "search/decode.hpp"
#include "soft/finds.hpp"

namespace LCOSD_TARGET {

// A power far below 1 allows for codes that have many more light words than a random one.
constexpr float kDoubtPower = 0.3f;

// `others` is ln of the mass that a random code would give the other codewords. `best` is the decision's
// weight.
LCOSD_INLINE bool deserves_try(const Settings& settings, int number, Floats others, const Scale& scale,
                               int best) {
  if (number > settings.tries) return false;
  if (number <= settings.least_tries) return true;
  const Floats log_doubt = others + Nats(scale).of_weight(best);
  const Floats needed = logarithm(to_floats(Ints(number)) / to_floats(Ints(settings.persistence)));
  return common_value(bits_of(log_doubt * kDoubtPower - needed)) >= 0;
}

struct Record {
  int *fields, *llr;
  Finds finds;  // their weights are on the first list's scale

  LCOSD_INLINE Record(int* records, int slot, int n, int output) {
    const RecordLayout at = record_layout(n, output);
    fields = records + (long long)slot * at.size;
    llr = fields + at.llr;
    finds = finds_at(fields + at.finds, n, output);
  }

  LCOSD_INLINE int field(RecordField which) const { return get(fields + which); }
  LCOSD_INLINE Scale scale() const {
    return {field(kClipField), field(kLargestField), field(kExponentField)};
  }
};

// Returns whether the frame is in doubt, and so has been left for the tries.
LCOSD_INLINE bool defer_if_doubtful(const Workspace& ws, const Settings& settings, const Doubts& doubts,
                                    long long frame, const Outcome& first) {
  if (settings.tries == 0 || first.proven || settings.last_stage != kAllStages) return false;
  const Floats others = mass_under_random_checks(ws);
  if (!deserves_try(settings, 1, others, first.scale, first.weight)) return false;
  const int n = ws.shape.n, slot = take_ticket(doubts.count);
  const Record record(doubts.records, slot, n, settings.output);
  put(doubts.slots + slot, slot);
  put(record.fields + kFrameField, int(frame - doubts.first_frame));
  put(record.fields + kClipField, first.scale.clip_bits);
  put(record.fields + kLargestField, first.scale.largest);
  put(record.fields + kExponentField, first.scale.exponent);
  put_float(record.fields + kOthersField, others);
  put(record.fields + kSearchesField, first.searches);
  LCOSD_ROLLED
  for (int start = 0; start < round_up(n, kPad); start += kLanes)
    store(record.llr + start, load(ws.llr + start, lanes_before(start, n)));
  record.finds.clear();
  add_hard_decisions(ws, ws.word, ws.word);
  record.finds.insert(0, first.weight, ws.word);
  return true;
}

// The frame that is number `item` of a pass. The pass after the tries counts records.
LCOSD_INLINE long long frame_of(const Shape& shape, const Settings& settings, const Doubts& doubts,
                                long long item) {
  if (!doubts.are_tried) return item;
  return doubts.first_frame + Record(doubts.records, int(item), shape.n, settings.output).field(kFrameField);
}

// As decode_frame, for a frame whose tries are over. The workspace holds its LLRs again.
LCOSD_INLINE Outcome outcome_of_tries(const Workspace& ws, const Record& record) {
  add_hard_decisions(ws, ws.word, record.finds.flips(0));
  return {true, false, record.finds.weight(0), record.field(kSearchesField), record.scale(), 0};
}

}  // namespace LCOSD_TARGET
