// One try: a doubtful frame's record in, a report of the codewords that it has not yet met out.
//
// The reliabilities are shaken, which gives another basis and another order. The list holds the candidates
// that could beat the best word so far, and each is judged by the true LLRs. A try reads the record as its
// round began, and writes only its own report, so the tries of a round can run anywhere and in any order.
// cpu_reference/tries.py has the same noise and the same list.
#pragma once
#include "tries/record.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE Ints scramble(Ints value, unsigned factor) {
  Ints high, low;
  multiply_wide(value, factor, high, low);
  return high ^ low;
}

// About 1 nat of noise: the sum of a hash's four bytes is nearly Gaussian. It is never 0.
LCOSD_INLINE Floats jitter(int number, Ints position) {
  const Ints hash =
      scramble(scramble(scramble(position | number << kIndexBits, 0xD2511F53u), 0xCD9E8D57u), 0x9E3779B9u);
  const Ints pairs = (hash & 0x00ff00ff) + (hash >> 8 & 0x00ff00ff), sum = (pairs & 0xffff) + (pairs >> 16);
  return to_floats(sum + sum - 1021) * (7.f / 2048);
}

LCOSD_STAGE void shake_llrs(const Workspace& ws, const int* true_llr, int number) {
  const int n = ws.shape.n;
  sync();
  LCOSD_ROLLED
  for (int start = 0; start < ws.shape.n_pad; start += kLanes) {
    const Mask live = lanes_before(start, n);
    const Ints llr = start < n ? load(true_llr + start) : Ints(0);
    const Floats shaken = floats_from_bits(magnitude(llr)) + jitter(number, lane_index() + start);
    // No hard decision may change, so no size may be 0. A common floor would make ties.
    const Ints size =
        most(bits_of(choose(bits_of(shaken) < 0, shaken * (-1.f / 16), shaken)), Ints(bits_of(0x1p-100f)));
    store(ws.llr + start, only(live, size | only(is_negative(llr), Ints(kSignBit))));
  }
  sync();
}

// A candidate's total less its partial weight is then its true weight on the left part.
LCOSD_INLINE void weigh_left_part_truly(const Workspace& ws, const Record& record, int first_local) {
  const Scale scale = record.scale();
  LCOSD_ROLLED
  for (int start = 0, rows = ws.shape.rows; start < rows; start += kLanes) {
    const Mask live = lanes_before(start, rows);
    const Ints tag = load(ws.holder + start, live);
    const Ints weight = scale.weight_of(magnitude(gather(record.llr, tag & kIndexMask)));
    store(ws.row_weight + start, select(live & (tag < first_local), weight, load(ws.row_weight + start)));
  }
  sync();
}

LCOSD_INLINE void weigh_information_bits_truly(const Workspace& ws, const Record& record) {
  const Scale scale = record.scale();
  sync();
  LCOSD_ROLLED
  for (int start = 0; start < ws.shape.k; start += kLanes)
    store(ws.info_weight + start, scale.weight_of(magnitude(gather(record.llr, load(ws.order + start)))));
  sync();
}

// Leaves the candidate's flips in `word`.
LCOSD_INLINE void write_flips(const Workspace& ws, const CandidateList& list, int index) {
  sync();
  for (int w = thread_index(); w < packed_words(ws.shape.n); w += kThreads) write(ws.word + w, 0);
  sync();
  flip_candidate(ws, list, index);
  flip_basis_bits(ws);
  visit_flips(ws, list, index, [&](int bit) { toggle_column(ws, ws.syndrome, bit); });
}

// Offers `found` the candidates that have a partial weight below `radius` and that lie clear of the list's
// end.
LCOSD_STAGE void judge_truly(const Workspace& ws, const Record& record, const CandidateList& list, int radius,
                             bool is_full, const Finds& found) {
  weigh_information_bits_truly(ws, record);
  int bar = record.finds.bar();
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    const Ints partial = load_weights(list.partial, start, list.count);
    int hopeful =
        ballot((partial < radius) & (load_weights(list.total, start, list.count) - partial < bar + 1));
    for (; hopeful; hopeful = without_lowest_one(hopeful)) {
      const int index = start + lowest_one(hopeful), own_partial = get(list.partial + index);
      int at_least = get(list.total + index) - own_partial;
      visit_flips(ws, list, index, [&](int bit) { at_least += get(ws.info_weight + bit); });
      if (at_least > bar) continue;
      write_flips(ws, list, index);
      const int weight = weight_of_flips(ws.shape.n, record.llr, ws.word, record.scale());
      if (!record.finds.would_take(weight, ws.word)) continue;
      // Most lists have no new word, and never need their end found.
      if (is_full) radius = nth_smallest(list.partial, list.count, ws.shape.max_list, radius);
      is_full = false;
      if (own_partial >= radius) continue;
      found.offer(weight, ws.word);
      bar = least(bar, found.bar());
    }
  }
}

// What number `item` of a round reads and writes.
struct TryPlaces {
  Record record;
  int* report;
  Finds found;

  LCOSD_INLINE TryPlaces(int n, int output, const Round& round, int item)
      : record(round.records, get(round.slots + item / round.tries), n, output),
        report(round.reports + (long long)item * report_size(n, output)),
        found(finds_at(report + 1, n, output)) {}
};

// Returns false if the try needs a larger workspace, or was interrupted.
LCOSD_INLINE bool make_try(const Workspace& ws, const Settings& settings, const Round& round, int item) {
  const Shape& s = ws.shape;
  const TryPlaces before(s.n, settings.output, round, item);
  const Record& record = before.record;
  before.found.clear();
  put(before.report, 0);

  shake_llrs(ws, record.llr, round.done + 1 + item % round.tries);
  decide_hard(ws);
  sort_positions(ws);
  const Weights weights = weigh_basis(ws, {kThreshold}, eliminate(ws), kForMasses);
  const float best = shared_value(Nats(record.scale()).of_weight(record.finds.weight(0)));
  const int radius = least(slack_for(best, weights.scale), kInfinity - 2) + 1;
  if (record.finds.weight(0) == 0) return true;

  weigh_left_part_truly(ws, record, weights.first_local);
  // The search counts the candidates within the radius. There are nearly always more than the list holds.
  const Goal goal = {0, radius, 1, false, true};
  const int ceiling = ceiling_of(weights, goal);
  CandidateList list;
  const Verdict verdict = Search(ws, goal, list_information_bits(ws, weights, ceiling), ceiling).run(list);
  if (!verdict.settled) return false;
  // Found again, since a GPU has no registers to keep these addresses through the search.
  const TryPlaces after(s.n, settings.output, round, opaque(item));
  put(after.report, least(verdict.lighter, s.max_list - 1));
  judge_truly(ws, after.record, list, radius, verdict.lighter == s.max_list, after.found);
  return true;
}

}  // namespace LCOSD_TARGET
