// The end of a round: one frame's reports in, its record brought up to date, and its place in the next round.
#pragma once
#include "tries/mirror.hpp"

namespace LCOSD_TARGET {

// For the frame that is number `place` of the round.
LCOSD_INLINE void merge_reports(const Shape& shape, const Settings& settings, const Round& round, int place) {
  const int slot = get(round.slots + place), stride = report_size(shape.n, settings.output);
  const Record record(round.records, slot, shape, settings.output);
  int* const reports = round.reports + (long long)place * round.tries * stride;
  // The lanes have no product of integers, and this one is exact.
  const Ints strides = round_to_ints(to_floats(lane_index()) * float(stride));
  Ints searches = 0;
  LCOSD_ROLLED
  for (int start = 0; start < round.tries; start += kLanes) {
    const Mask live = lanes_before(start, round.tries);
    const Ints offsets = only(live, strides + start * stride);
    searches = searches + only(live, gather(reports, offsets));
    int fruitful = ballot(live & (gather(reports + 1, offsets) < kInfinity));
    for (; fruitful; fruitful = without_lowest_one(fruitful)) {
      const Finds found =
          finds_at(reports + (start + lowest_one(fruitful)) * stride + 1, shape.n, settings.output);
      LCOSD_ROLLED
      for (int i = 0; i < found.room && found.weight(i) < kInfinity; ++i)
        record.finds.offer(found.weight(i), found.flips(i));
    }
  }
  const int all_searches = record.field(kSearchesField) + reduce_sum(searches);
  sync();
  put(record.fields + kSearchesField, all_searches);
  const Floats best = Nats(record.scale()).of_weight(record.finds.weight(0));
  const int next = round.done + round.tries + 1;
  const bool is_in_doubt = deserves_try(settings, next, record.doubt(), best);
  if (settings.mirrors) follow_best(record, shape.n);
  if (settings.mirrors ? mirror_goes_on(settings, record, next, is_in_doubt) : is_in_doubt)
    put(round.next_slots + take_ticket(round.next_count), slot);
}

}  // namespace LCOSD_TARGET
