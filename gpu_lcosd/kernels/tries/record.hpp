// A doubtful frame between launches: its first list's outcome in, a record that any warp or thread can take
// up.
#pragma once
#include "soft/finds.hpp"
#include "tries/doubt.hpp"

namespace LCOSD_TARGET {

struct Record {
  int *fields, *llr;
  Finds finds;     // their weights are on the first list's scale
  Finds replaced;  // for the mirror score: the latest best word that is heavier than the sent word
  int *syndrome, *home, *units, *slots;  // the first try's basis, in the form of CodeTables

  LCOSD_INLINE Record(int* records, int slot, const Shape& shape, int output) {
    const RecordLayout at = record_layout(shape, output);
    fields = records + (long long)slot * at.size;
    llr = fields + at.llr;
    finds = finds_at(fields + at.finds, shape.n, output);
    replaced = finds_at(fields + at.replaced, shape.n, kDecision);
    syndrome = fields + at.syndrome;
    home = fields + at.home;
    units = fields + at.units;
    slots = fields + at.slots;
  }

  LCOSD_INLINE int field(RecordField which) const { return get(fields + which); }
  LCOSD_INLINE Scale scale() const {
    return {field(kClipField), field(kLargestField), field(kExponentField)};
  }
  LCOSD_INLINE Doubt doubt() const {
    return {get_float(fields + kOthersField), get_float(fields + kReachField),
            get_float(fields + kLeadField)};
  }
};

// Returns whether the frame is in doubt, and so has been left for the tries.
LCOSD_INLINE bool defer_if_doubtful(const Workspace& ws, const Settings& settings, const Doubts& doubts,
                                    long long frame, const Outcome& first, const Listing& listing) {
  if (settings.tries == 0 || first.proven || settings.last_stage != kAllStages) return false;
  if (settings.mirrors && is_all_zero(ws)) return false;
  const int sent = settings.mirrors ? sent_weight(ws, first.scale) : kInfinity;
  const Doubt doubt = doubt_after(ws, settings, first, listing);
  if (first.weight <= sent && !deserves_try(settings, 1, doubt, Nats(first.scale).of_weight(first.weight)))
    return false;
  const int slot = take_ticket(doubts.count);
  const Record record(doubts.records, slot, ws.shape, settings.output);
  put(doubts.slots + slot, slot);
  put(record.fields + kFrameField, int(frame - doubts.first_frame));
  put(record.fields + kClipField, first.scale.clip_bits);
  put(record.fields + kLargestField, first.scale.largest);
  put(record.fields + kExponentField, first.scale.exponent);
  put_float(record.fields + kOthersField, doubt.others);
  put_float(record.fields + kReachField, doubt.reach);
  put_float(record.fields + kLeadField, doubt.lead);
  put(record.fields + kSearchesField, first.searches);
  put(record.fields + kSentField, sent);
  put(record.fields + kFateField, int(first.weight <= sent ? kSentLost : kOpen));
  LCOSD_ROLLED
  for (int start = 0; start < ws.shape.n_pad; start += kLanes)
    store(record.llr + start, load(ws.llr + start, lanes_before(start, ws.shape.n)));
  record.finds.clear();
  add_hard_decisions(ws, ws.word, ws.word);
  record.finds.insert(0, first.weight, ws.word);
  record.replaced.insert(0, first.weight, ws.word);
  return true;
}

// The frame that is number `item` of a pass. The pass after the tries counts records.
LCOSD_INLINE long long frame_of(const Shape& shape, const Settings& settings, const Doubts& doubts,
                                long long item) {
  if (!doubts.are_tried) return item;
  return doubts.first_frame + Record(doubts.records, int(item), shape, settings.output).field(kFrameField);
}

// As decode_frame, for a frame whose tries are over. The workspace holds its LLRs again.
LCOSD_INLINE Outcome outcome_of_tries(const Workspace& ws, const Record& record) {
  add_hard_decisions(ws, ws.word, record.finds.flips(0));
  return {true, false, record.finds.weight(0), record.field(kSearchesField), record.scale(), 0};
}

}  // namespace LCOSD_TARGET
