// One try: a doubtful frame's record in, a report of the codewords that it has not yet met out.
//
// The reliabilities are shaken, which gives another basis. A join finds codewords that have few flips on its
// right part, and each is judged by the true LLRs. A try reads the record as its round began, and writes only
// its own report, so the tries of a round can run anywhere and in any order. The first has a round to itself.
#pragma once
#include "tries/join.hpp"
#include "tries/pack.hpp"
#include "tries/shake.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE void weigh_rows(const JoinSpace& join) {
  const Workspace& ws = join.ws;
  LCOSD_ROLLED
  for (int start = 0, rows = ws.shape.rows; start < round_up(rows, kPad); start += kLanes) {
    const Ints tag = load(ws.holder + start, lanes_before(start, rows));
    store(ws.row_weight + start, gather_among(join.weight, ws.shape.n_pad, tag & kIndexMask));
  }
}

struct Match {
  int bits = 0, weight = 0;  // its information bits are in `slots`
};

// A local bit is left out, since it follows from the information bits as any basis bit does.
LCOSD_INLINE void add_pattern(const JoinSpace& join, int side, int pattern, Match& match) {
  const Shape& s = join.ws.shape;
  const PieceIndices<int> at(get(join.plan.blocks() + pattern / kBlock), pattern);
  LCOSD_UNROLL
  for (int half = 0; half < 2; ++half) {
    const int index = half ? at.partner : at.own, quarter = 2 * side + (index & 1);
    LCOSD_ROLLED
    for (int quads = get(join.plan.pieces() + index / 2); quads; quads = shift_right(quads, 8)) {
      const int rank = 4 * ((quads & 255) - 1) + quarter;
      const int entry = rank < s.k + s.delta ? get(join.right + rank) : -1;
      const bool is_information = entry >> kIndexBits >= s.rows;
      put(join.slots + match.bits, entry);
      match.bits += is_information;
      match.weight += get(join.weight + (is_information ? entry & kIndexMask : 0)) & -int(is_information);
    }
  }
}

// It leaves the basis bits that flip in `flips`, unless it finds the weight to be above `bar` before then.
LCOSD_INLINE Match weigh_match(const JoinSpace& join, int probed, int stored, int bar) {
  const Workspace& ws = join.ws;
  const int words = packed_words(ws.shape.rows), stride = ws.shape.k_pad;
  Match match;
  sync();
  add_pattern(join, 0, probed, match);
  if (match.weight > bar) return match;
  add_pattern(join, 1, stored, match);
  if (match.weight > bar) return match;
  sync();
  LCOSD_ROLLED
  for (int w = thread_index(); w < words; w += kThreads) {
    const int* const columns = ws.columns + w * stride - ws.shape.rows;
    int flips = read(ws.syndrome + w);
    LCOSD_ROLLED
    for (int i = 0; i < match.bits; ++i) flips ^= read(columns + (read(join.slots + i) >> kIndexBits));
    write(join.flips + w, flips);
  }
  sync();
  Ints sum = 0;
  LCOSD_ROLLED
  for (int w = 0; w < words; ++w) {
    const int flips = get(join.flips + w);
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes)
      sum = sum + only(mask_of(shift_right(flips, bit)), load(ws.row_weight + 32 * w + bit));
  }
  match.weight += reduce_sum(sum);
  return match;
}

// Leaves the match's flips, by position, in `word`.
LCOSD_INLINE void write_flips(const JoinSpace& join, const Match& match) {
  const Workspace& ws = join.ws;
  const auto flip = [&](int tag) {
    toggle_shared(ws.word + ((tag & kIndexMask) >> 5), shift_left(1, tag & 31));
  };
  for (int w = thread_index(); w < packed_words(ws.shape.n); w += kThreads) write(ws.word + w, 0);
  sync();
  for (int i = thread_index(); i < match.bits; i += kThreads) flip(read(join.slots + i));
  LCOSD_ROLLED
  for (int w = 0; w < packed_words(ws.shape.rows); ++w)
    share_ones(get(join.flips + w), [&](int row) { flip(read(ws.holder + 32 * w + row)); });
  sync();
}

// For number `item` of a round.
LCOSD_INLINE void make_try(const JoinSpace& join, const Settings& settings, const Round& round, int item) {
  const Shape& s = join.ws.shape;
  const Record record(round.records, get(round.slots + item / round.tries), s, settings.output);
  int* const report = round.reports + (long long)item * report_size(s.n, settings.output);
  const Finds found = finds_at(report + 1, s.n, settings.output);
  found.clear();

  const int* const top = split_ranks(join, shake_basis(join, record, round.done + 1 + item % round.tries));
  const Syndromes syndromes = {pack_plane(join, top, 0), pack_plane(join, top, 1)};
  weigh_rows(join);
  list_sides(join);
  int bar = record.finds.bar();
  const int searches = each_match(join, syndromes, [&](int probed, int stored) {
    const Match match = weigh_match(join, probed, stored, bar);
    if (match.weight > bar) return;
    write_flips(join, match);
    if (!record.finds.would_take(match.weight, join.ws.word)) return;
    found.offer(match.weight, join.ws.word);
    bar = least(bar, found.bar());
  });
  put(report, searches);
}

}  // namespace LCOSD_TARGET
