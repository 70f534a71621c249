// One frame from end to end: the stages in order, and what goes in and comes out of them.
#pragma once
#include "channels/draw.hpp"
#include "stages/eliminate.hpp"
#include "search/search.hpp"
#include "stages/sort.hpp"

namespace LCOSD_TARGET {

// kUnfinished: the frame needs a larger workspace, or was interrupted. Nothing has been written.
enum Status { kDone, kUnfinished, kHasNan };

// Returns false if the frame holds a NaN.
LCOSD_INLINE bool read_frame(const Workspace& ws, const float* llr) {
  Ints largest = 0;
  for (int start = 0, n = ws.shape.n, end = ws.shape.n_pad; start < end; start += kLanes) {
    const Ints bits = start < n ? load_first((const int*)llr + start, n - start) : Ints(0);
    store(ws.llr + start, bits);
    largest = most(largest, magnitude(bits));
  }
  sync();
  return !any(kInfinityBits < largest);
}

// Fills `word` and `syndrome`, and returns whether any check fails.
LCOSD_STAGE bool decide_hard(const Workspace& ws) {
  const int n = ws.shape.n, n_pad = ws.shape.n_pad;
  const auto negative = [&](int start) { return is_negative(load(ws.llr + start, lanes_before(start, n))); };
  for (int first = 0; first < n; first += 32) {
    int bits = 0;
    LCOSD_UNROLL
    for (int bit = 0; bit < 32; bit += kLanes) bits |= shift_left(ballot(negative(first + bit)), bit);
    put(ws.word + first / 32, bits);
  }
  int failed = 0;
  for (int w = 0; w < ws.shape.words; ++w) {
    const int* const checks = ws.code.checks + w * n_pad;
    Ints sum = 0;
    // The columns past n are zero.
    for (int start = 0; start < n; start += kLanes)
      sum = sum ^ only(is_negative(load(ws.llr + start)), load(checks + start));
    const int bits = reduce_xor(sum);
    put(ws.syndrome + w, bits);
    failed |= bits;
  }
  sync();
  return failed != 0;
}

LCOSD_INLINE void flip_basis_bits(const Workspace& ws) {
  LCOSD_ROLLED
  for (int w = 0; w < ws.shape.words; ++w)
    for (int bits = get(ws.syndrome + w); bits; bits = without_lowest_one(bits))
      flip_position(ws, get(ws.holder + 32 * w + lowest_one(bits)));
  sync();
}

struct Outcome {
  bool finished, proven;
  int weight, searches;
  Scale scale;
};

// Turns `llr` into a codeword in `word`. Under kRank it only counts: `searches` is then the number
// of candidates lighter than the sent word, up to max_list.
LCOSD_INLINE Outcome decode_frame(const Workspace& ws, const Settings& settings) {
  const Shape& s = ws.shape;
  const bool counting = settings.rule == kRank;
  Outcome outcome = {true, true, 0, 1, scale_for(s, 0)};
  if (settings.last_stage == kChannel) return outcome;
  if (decide_hard(ws) || counting) {
    sort_positions(ws);
    if (settings.last_stage == kSort) return outcome;
    const int basis_end = eliminate(ws);
    if (settings.last_stage == kEliminate) return outcome;
    const Weights weights = weigh_basis(ws, settings, basis_end, counting);
    if (settings.last_stage == kWeigh) return outcome;
    outcome = {true, weights.root_total == 0, weights.root_total, 1, weights.scale};
    const Goal goal = {weights.slack,
                       counting ? sent_weight(ws, weights.scale) - sent_left_weight(ws, weights) : -1};
    if (goal.sent_partial == 0) {
      outcome.searches = 0;
      return outcome;
    }
    // A root with no local flips is the first candidate, and is often the last.
    if (counting || weights.root_local > 0 || (weights.root_total > weights.slack && s.max_list > 1)) {
      const Verdict verdict = search(ws, weights, goal);
      if (!verdict.settled) {
        outcome.finished = false;
        return outcome;
      }
      outcome = {true, verdict.proven, verdict.best, counting ? verdict.lighter : verdict.searches,
                 weights.scale};
    }
    flip_basis_bits(ws);
  }
  // With no rule the search goes on past the trivial one, where it can find nothing better.
  if (settings.rule == kNoRule) outcome.searches = least(s.max_list, s.codewords);
  return outcome;
}

// Message bits `first` to `first` + 31 of the codeword.
LCOSD_INLINE int message_bits(const Workspace& ws, int first) {
  constexpr int kVectors = 32 / kLanes;
  Ints sum[kVectors];
  LCOSD_UNROLL
  for (int i = 0; i < kVectors; ++i) sum[i] = 0;
  for (int w = 0; 32 * w < ws.shape.n; ++w) {
    const Ints word = get(ws.word + w);
    LCOSD_UNROLL
    for (int i = 0; i < kVectors; ++i)
      sum[i] = sum[i] ^ (word & load(ws.code.extractor + w * ws.shape.k_pad + first + i * kLanes));
  }
  int bits = 0;
  LCOSD_UNROLL
  for (int i = 0; i < kVectors; ++i) {
    LCOSD_UNROLL
    for (int shift = 16; shift > 0; shift /= 2) sum[i] = sum[i] ^ shift_left(sum[i], shift);
    bits |= shift_left(ballot(sum[i] < 0), i * kLanes);
  }
  return bits;
}

LCOSD_INLINE void write_codeword(const Workspace& ws, unsigned char* to) {
  for (int first = 0, n = ws.shape.n; first < n; first += 32)
    store_bits(to + first, get(ws.word + first / 32), least(32, n - first));
}

LCOSD_INLINE Status decode_recorded(const Workspace& ws, const Settings& settings, const float* llr,
                                    const Decisions& out, long long frame) {
  const int n = ws.shape.n, k = ws.shape.k;
  sync();
  if (!read_frame(ws, llr + frame * n)) return kHasNan;
  const Outcome outcome = decode_frame(ws, settings);
  if (!outcome.finished) return kUnfinished;
  write_codeword(ws, out.codewords + frame * n);
  for (int first = 0; first < k; first += 32)
    store_bits(out.messages + frame * k + first, message_bits(ws, first), least(32, k - first));
  put(out.soft_weights + frame, float(outcome.weight) * power_of_two(-outcome.scale.exponent));
  put(out.searches + frame, outcome.searches);
  put(out.proven_ml + frame, (unsigned char)outcome.proven);
  return kDone;
}

// Adds one frame to `counters`. The all-zero word is sent, so the decision is the error pattern.
LCOSD_INLINE Status simulate_frame(const Workspace& ws, const Settings& settings, const Channel& channel,
                                   unsigned long long frame, long long* counters) {
  sync();
  const long long tilt = draw_frame(ws, channel, frame);
  const Outcome outcome = decode_frame(ws, settings);
  if (!outcome.finished) return kUnfinished;
  add_to(counters + kSearches, outcome.searches);
  if (tilt != 0) add_to(counters + kTiltSum, tilt);
  if (settings.rule == kRank || settings.last_stage != kAllStages) return kDone;
  int wrong = 0;
  for (int w = 0; 32 * w < ws.shape.n; ++w) wrong |= get(ws.word + w);
  if (wrong == 0) return kDone;
  int bit_errors = 0;
  for (int first = 0; first < ws.shape.k; first += 32) bit_errors += count_ones(message_bits(ws, first));
  add_to(counters + kFrameErrors, 1);
  add_to(counters + kBitErrors, bit_errors);
  if (outcome.weight < sent_weight(ws, outcome.scale)) add_to(counters + kMlErrors, 1);
  return kDone;
}

}  // namespace LCOSD_TARGET
