// One try's memory, as a thread or a warp sees it. shape/join_layout.hpp has the terms.
#pragma once
#include "base/workspace.hpp"
#include "shape/join_layout.hpp"

namespace LCOSD_TARGET {

struct JoinSpace {
  Workspace ws;  // only what the sort and the elimination use, with the shaken sizes as its LLRs
  JoinPlan plan;

  int* by_place;  // [row, or rows + slot] one plane of that column: see tries/pack.hpp
  int* by_rank;   // [plane][4 + rank in the right part] the same
  int* sides;     // [plane][probed, stored][2 * piece + quarter]
  int* table;     // [key] a stored pattern << kKeyShift | its first filter's rows
  int* matches;

  int* weight;  // [position] by the true LLRs
  int* right;   // [rank in the right part] place << kIndexBits | position
  int* flips;   // [words] the basis bits that a match flips
  int* slots;   // its information bits, as in `right`
};

LCOSD_INLINE JoinSpace make_join_space(const Shape& shape, const int* code, const int* plan, int* early,
                                       int* lists, int* late) {
  const EarlyJoinLayout first = early_join_layout(shape);
  const LateJoinLayout last = late_join_layout(shape);
  Workspace ws = {};
  ws.shape = shape;
  ws.code = code_tables(shape, code);
  ws.llr = early + first.keys;
  ws.order = early + first.order;
  ws.place = early + first.place;
  ws.queue = early + first.queue;
  ws.holder = late + last.holder;
  ws.row_weight = late + last.row_weight;
  ws.word = late + last.word;
  ws.syndrome = late + last.syndrome;
  ws.columns = late + last.columns;
  return {ws,
          {plan},
          early + first.by_place,
          early + first.by_rank,
          lists,
          early,
          lists + 4 * kSideWords,
          late + last.weight,
          late + last.right,
          late + last.flips,
          late + last.slots};
}

}  // namespace LCOSD_TARGET
