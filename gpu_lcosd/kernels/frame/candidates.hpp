// One frame's first max_list candidates: recorded LLRs in, codewords and their partial weights out.
#pragma once
#include "frame/frame.hpp"

namespace LCOSD_TARGET {

// The size of an LLR, with infinity as the largest float. A GPU's own conversion would flush a denormal.
LCOSD_INLINE double exact_size(int llr) {
  const int size = least(llr & ~kSignBit, kInfinityBits - 1);
  return size > kFractionMask ? double(float_from_bits(size)) : double(size) * 0x1p-149;
}

// `root` holds the root's `word` and `syndrome`.
LCOSD_INLINE void write_candidate(const Workspace& ws, const CandidateList& list, int index, const int* root,
                                  unsigned char* codeword, double* partial_weight) {
  // The word and the syndrome lie side by side.
  const int words = int(ws.syndrome - ws.word) + ws.shape.words;
  sync();
  for (int w = thread_index(); w < words; w += kThreads) write(ws.word + w, read(root + w));
  sync();
  double weight = 0;
  visit_flips(ws, list, index, [&](int bit) {
    weight += exact_size(get(ws.llr + get(ws.order + bit)));
    flip_information_bit(ws, bit);
  });
  for (int state = state_of_syndrome(ws); state; state = without_lowest_one(state))
    weight += exact_size(get(ws.llr + (get(ws.holder + get(ws.local_row + lowest_one(state))) & kIndexMask)));
  write_codeword(ws, codeword);
  sync();
  share_basis_flips(
      ws, [&](int position) { write(codeword + position, (unsigned char)(read(codeword + position) ^ 1)); });
  put(partial_weight, weight);
}

LCOSD_INLINE Status list_candidates(const Workspace& ws, const float* llr, const Lists& out,
                                    long long frame) {
  const Shape& s = ws.shape;
  sync();
  if (!read_frame(ws, llr + frame * s.n)) return kHasNan;
  decide_hard(ws);
  sort_positions(ws);
  const Weights weights = weigh_basis(ws, {kNoRule}, eliminate(ws), kUnlimited);
  const Goal goal = {kInfinity, -1, least(s.max_list, s.codewords), true};
  CandidateList list;
  const Verdict verdict =
      Search(ws, goal, list_information_bits(ws, weights), ceiling_of(weights, goal)).run(list);
  if (!verdict.settled) return kUnfinished;

  sync();
  int* const root = ws.tables;  // which have done their work
  for (int w = thread_index(); w < ws.syndrome - ws.word + s.words; w += kThreads)
    write(root + w, read(ws.word + w));
  long long written = frame * goal.min_list;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    if (start % 1024 == 1024 - kLanes && interrupted(ws)) return kUnfinished;
    int listed = ballot(comes_before(load_weights(list.partial, start, list.count), start,
                                     verdict.last_partial, verdict.last_cut));
    for (; listed; listed = without_lowest_one(listed), ++written)
      write_candidate(ws, list, start + lowest_one(listed), root, out.codewords + written * s.n,
                      out.partial_weights + written);
  }
  return kDone;
}

}  // namespace LCOSD_TARGET
