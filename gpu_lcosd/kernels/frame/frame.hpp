// One frame from end to end: recorded LLRs in and decisions out, or a frame number in and counts out.
//
// A frame that is left for its tries writes nothing, and goes the same way again once they are over.
#pragma once
#include "channels/draw.hpp"
#include "frame/soft_output.hpp"
#include "tries/mirror.hpp"

namespace LCOSD_TARGET {

// kUnfinished: the frame needs a larger workspace, or was interrupted. Nothing has been written.
enum Status { kDone, kUnfinished, kHasNan };

// The two kinds of frame, each with the place for its results.
struct Recorded {
  const float* llr;
  Decisions out;
};
struct Simulated {
  Channel channel;
  unsigned long long first;
  int group_bits;  // frame `first + i` adds to row `i >> group_bits` of the counters
  long long* counters;
};

// Returns false if the frame holds a NaN.
LCOSD_INLINE bool read_frame(const Workspace& ws, const float* llr) {
  Ints largest = 0;
  int* const to = ws.llr;
  const auto keep = [&](int start, Ints bits) {
    store(to + start, bits);
    largest = most(largest, magnitude(bits));
  };
  const int n = ws.shape.n, whole = n & -kPad;
  for (int first = 0; first < whole; first += kPad) {
    LCOSD_UNROLL
    for (int i = 0; i < kPad; i += kLanes) keep(first + i, load((const int*)llr + first + i));
  }
  for (int start = whole, end = ws.shape.n_pad; start < end; start += kLanes)
    keep(start, start < n ? load_first((const int*)llr + start, n - start) : Ints(0));
  sync();
  return !any(kInfinityBits < largest);
}

template <Build Kind>
LCOSD_INLINE Outcome decide(const Workspace& ws, const SoftSpace& soft, const Settings& settings,
                            const Doubts& doubts, long long item, float* bit_llrs) {
  Listing listing;
  if constexpr (Kind == kPlain) {
    return decode_frame(ws, settings, {}, listing);
  } else if constexpr (Kind == kEffort) {
    if (doubts.are_tried) {
      const Record record(doubts.records, int(item), ws.shape, kDecision);
      return settings.mirrors ? mirror_of_tries(ws, record) : outcome_of_tries(ws, record);
    }
    Demands demands;
    demands.is_effort = demands.stops_short = is_effort(settings);
    const Workspace own = for_list(ws, settings, demands);
    const Outcome first = decode_frame(own, settings, demands, listing);
    if (!first.finished) return first;
    if (defer_if_doubtful(own, settings, doubts, item, first, listing)) return deferred();
    return settings.mirrors ? mirror_of_best(ws, first) : first;
  } else {
    return decode_with_soft_output(ws, soft, settings, doubts, item, bit_llrs);
  }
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
  const int n = ws.shape.n, *const word = ws.word;
  for (int w = 0; w < n >> 5; ++w) store_bits(to + 32 * w, get(word + w), 32);
  if (n & 31) store_bits(to + (n & -32), get(word + (n >> 5)), n & 31);
}

template <Build Kind>
LCOSD_INLINE void write_decision(const Workspace& ws, const Outcome& outcome, const Decisions& out,
                                 long long frame) {
  const int n = ws.shape.n, k = ws.shape.k;
  write_codeword(ws, out.codewords + frame * n);
  for (int first = 0; first < k; first += 32)
    store_bits(out.messages + frame * k + first, message_bits(ws, first), least(32, k - first));
  put(out.soft_weights + frame, float(outcome.weight) * power_of_two(-outcome.scale.exponent));
  put(out.searches + frame, outcome.searches);
  put(out.proven_ml + frame, (unsigned char)outcome.proven);
  if (Kind == kSoft) put(out.error_probability + frame, outcome.error_probability);
}

// The all-zero word is sent, so the decision is the error pattern.
template <Build Kind>
LCOSD_INLINE void count_decision(const Workspace& ws, const Settings& settings, const Outcome& outcome,
                                 const Channel& channel, unsigned long long frame, long long* counters) {
  add_to(counters + kSearches, outcome.searches);
  if (settings.rule == kRank || settings.last_stage != kAllStages) return;
  const bool erasing = Kind == kSoft;
  const bool erased = erasing && outcome.error_probability > settings.erase_above;
  if (erased) add_to(counters + kErasures, 1);
  if (is_all_zero(ws)) return;
  const bool mirrors = Kind == kEffort && settings.mirrors;
  if (mirrors && !outcome.proven) return add_to(counters + kUnresolved, 1);
  if (mirrors && !coin_says_error(channel, frame, outcome)) return;
  int bit_errors = 0;
  for (int first = 0; first < ws.shape.k; first += 32) bit_errors += count_ones(message_bits(ws, first));
  add_to(counters + kFrameErrors, 1);
  if (erasing && !erased) add_to(counters + kUndetected, 1);
  add_to(counters + kBitErrors, bit_errors);
  add_to(counters + kSquaredBitErrors, bit_errors * bit_errors);
  int code_bit_errors = 0;
  for (int w = 0; 32 * w < ws.shape.n; ++w) code_bit_errors += count_ones(get(ws.word + w));
  add_to(counters + kCodeBitErrors, code_bit_errors);
  // An ML decoder can do no better on a tie. Where ties are rare they come from rounding, and prove nothing.
  if (mirrors || outcome.weight < sent_weight(ws, outcome.scale) + channel.has_ties)
    add_to(counters + kMlErrors, 1);
}

// Takes number `item` of a pass. A GPU learns `is_recorded` as it runs, so that one kernel serves both kinds
// of frame. It reads only the one of `recorded` and `simulated` that this names.
template <Build Kind>
LCOSD_INLINE Status run_frame(const Workspace& ws, const SoftSpace& soft, const Settings& settings,
                              const Doubts& doubts, long long item, bool is_recorded,
                              const Recorded& recorded, const Simulated& simulated) {
  const long long frame = Kind == kPlain ? item : frame_of(ws.shape, settings, doubts, item);
  const int n = ws.shape.n;
  sync();
  if (!is_recorded) draw_frame(ws, simulated.channel, simulated.first + (unsigned long long)frame);
  else if (!read_frame(ws, recorded.llr + frame * n)) return kHasNan;
  float* const bit_llrs = settings.output == kBitLlrs ? recorded.out.bit_llrs + frame * n : nullptr;
  const Outcome outcome = decide<Kind>(ws, soft, settings, doubts, item, bit_llrs);
  if (!outcome.finished) return kUnfinished;
  if (Kind != kPlain && outcome.is_deferred) return kDone;
  if (!is_recorded) {
    count_decision<Kind>(ws, settings, outcome, simulated.channel,
                         simulated.first + (unsigned long long)frame,
                         simulated.counters + (frame >> simulated.group_bits) * kCounters);
    return kDone;
  }
  write_decision<Kind>(ws, outcome, recorded.out, frame);
  // The message has the wrong bits, and the codeword is to be the rival.
  if (Kind == kEffort && settings.mirrors && doubts.are_tried && outcome.weight > 0) {
    add_hard_decisions(ws, ws.word, Record(doubts.records, int(item), ws.shape, kDecision).replaced.flips(0));
    write_codeword(ws, recorded.out.codewords + frame * n);
  }
  return kDone;
}

}  // namespace LCOSD_TARGET
