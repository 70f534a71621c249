// A decode with retries, soft output or both.
//
// It is a series of decodes: the first, on the true LLRs; then the retries; and then, if soft output cannot
// use the first one's list, one more on the true LLRs. They share one loop, since a GPU inlines every call.
#pragma once
#include "frame/retries.hpp"
#include "soft/bit_llrs.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE bool needs_review(const Settings& settings) {
  return settings.retries > 0 || settings.output != kDecision;
}

LCOSD_INLINE void copy_llrs(const Shape& shape, int* to, const int* from) {
  sync();
  LCOSD_ROLLED
  for (int start = 0; start < shape.n; start += kLanes) store(to + start, load(from + start));
  sync();
}

LCOSD_INLINE void copy_word(const Shape& shape, int* to, const int* from) {
  sync();
  LCOSD_ROLLED
  for (int w = 0; 32 * w < shape.n; ++w) put(to + w, get(from + w));
  sync();
}

enum Pass { kFirst, kRetry, kRelist, kNoPass };

LCOSD_INLINE Demands demands_of(const Shape& shape, const Settings& settings, Pass pass) {
  if (pass == kRetry) return {};
  if (settings.output == kDecision) return {false, true};
  // With no rule, a decision needs no more than the trivial rule's list, but soft output uses it all.
  const int wanted = pass == kRelist && settings.rule == kNoRule ? shape.max_list : settings.min_list;
  const int min_list = least(wanted, least(shape.max_list, shape.codewords));
  return {true, true, min_list, pass == kRelist || min_list > 1 ? kForMasses : kForDecision};
}

// As decode_frame. It writes `bit_llrs` if the settings ask for them, and then only if it finishes.
LCOSD_INLINE Outcome review_frame(const Workspace& ws, const SoftSpace& soft, const Settings& settings,
                                  float* bit_llrs) {
  const Shape& s = ws.shape;
  const bool is_soft = settings.output != kDecision;
  const Outcome unfinished = {};
  if (settings.output == kBitLlrs && s.room == kShortLists) return unfinished;

  Outcome best = {};
  Listing listing = {};
  Posterior posterior;
  bool suspect = false, improved = false, must_relist = false;
  int attempts = 0;
  LCOSD_ROLLED
  for (Pass pass = kFirst; pass != kNoPass;) {
    const Outcome found = decode_frame(ws, settings, demands_of(s, settings, pass), listing);
    if (!found.finished) return unfinished;
    if (pass == kFirst) {
      best = found;
      suspect = settings.retries > 0 && may_be_doubtful(ws, found);
      if (!suspect && !is_soft) return best;
      copy_word(s, soft.saved_word, ws.word);
      must_relist = settings.rule == kNoRule || (listing.weights.clips_masses && found.searches > 1);
    }
    if (pass == kRetry) {
      best.searches += found.searches;
      const int weight = weight_of_word(ws, soft.saved_llr, ws.word, best.scale);
      if (weight < best.weight) {
        copy_word(s, soft.saved_word, ws.word);
        best.weight = weight;
        improved = true;
      }
      if (interrupted(ws)) return unfinished;
    } else if (pass == kRelist || suspect || !must_relist) {
      posterior = find_posterior(ws, soft, listing, improved);
      if (pass == kRelist) break;
    }

    const Floats doubt = posterior.unlisted - Nats(best.scale).of_weight(posterior.weight - best.weight);
    if (suspect && attempts < settings.retries && is_worth_retrying(doubt, attempts + 1)) {
      if (attempts == 0) copy_llrs(s, soft.saved_llr, ws.llr);
      shake_llrs(ws, soft, ++attempts);
      pass = kRetry;
    } else {
      if (attempts > 0) copy_llrs(s, ws.llr, soft.saved_llr);
      pass = is_soft && (must_relist || attempts > 0) ? kRelist : kNoPass;
    }
  }

  if (is_soft) best.error_probability = posterior.error_probability();
  if (settings.output == kBitLlrs && s.room != kShortLists &&
      !write_bit_llrs(ws, soft, listing, posterior, improved ? soft.saved_word : ws.word, bit_llrs))
    return unfinished;
  copy_word(s, ws.word, soft.saved_word);
  return best;
}

}  // namespace LCOSD_TARGET
