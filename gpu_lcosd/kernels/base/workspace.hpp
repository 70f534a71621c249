// One frame's memory, as a thread or a warp sees it.
//
// A position's *rank* is its place in ascending reliability, and its *tag* is rank << kIndexBits |
// position. The elimination splits the positions into a basis, one for each row of H, and k
// information bits. The delta most reliable basis bits are *local*: with the information bits they
// make the paper's most reliable bits. The rest of the basis is the paper's *left* part.
#pragma once
#include "lanes/lanes.hpp"
#include "shape/layout.hpp"

namespace LCOSD_TARGET {

struct Workspace {
  Shape shape;
  CodeTables code;

  int* llr;           // [position] the bits of the float
  int* order;         // [rank] tag; from the search on, [information bit] position
  int* holder;        // [row] tag of its basis bit
  int* info_weight;   // [information bit], ascending
  int* info_state;    // [information bit] its column on the local rows
  int* info_columns;  // [words][information bit]
  int* tables;        // see search/information.hpp
  int* local_row;     // [delta], in ascending rank
  int* local_weight;  // [delta], ascending
  int* word;          // the hard decisions, packed; in the end, the codeword
  int* near_flips;    // packed: those of the codeword of stages/shortcut.hpp
  int* syndrome;      // [words] the basis bits that must flip

  int* place;       // [position] row, or rows + slot
  int* columns;     // [words][slot]
  int* queue;       // [rows or k] short-lived lists
  int* row_weight;  // [row]

  int* trellis;
  int* pool;
  int* transposed;
  struct PivotLog* pivots;  // CPU only

  // Each lets the caller end a frame that would take seconds: on a CPU, and at this cycle on a GPU.
  bool (*poll)(void*);
  void* poll_context;
  bool may_give_up;
  long long give_up_at;
};

LCOSD_INLINE Workspace make_workspace(const Shape& shape, const int* code, int* frame, int* setup,
                                      int* trellis, int* pool) {
  const FrameLayout at = frame_layout(shape);
  const SetupLayout early = setup_layout(shape);
  return {shape,
          code_tables(shape, code),
          frame + at.llr,
          frame + at.order,
          frame + at.holder,
          frame + at.info_weight,
          frame + at.info_state,
          frame + at.info_columns,
          frame + at.tables,
          frame + at.local_row,
          frame + at.local_weight,
          frame + at.word,
          frame + at.near_flips,
          frame + at.syndrome,
          setup + early.place,
          setup + early.columns,
          setup + early.queue,
          setup + early.row_weight,
          trellis,
          pool,
          nullptr,
          nullptr,
          nullptr,
          nullptr,
          false,
          0};
}

LCOSD_INLINE bool interrupted(const Workspace& ws) {
#ifdef __CUDACC__
  return ws.shape.room != kShortLists && ws.may_give_up && any(clock64() > ws.give_up_at);
#else
  return ws.poll && ws.poll(ws.poll_context);
#endif
}

// Sign and size come from the bits, because a GPU compares denormal floats as zero.
LCOSD_INLINE Ints magnitude(Ints llr) { return llr & ~kSignBit; }
LCOSD_INLINE Mask is_negative(Ints llr) { return 0 < (llr ^ kSignBit); }

}  // namespace LCOSD_TARGET
