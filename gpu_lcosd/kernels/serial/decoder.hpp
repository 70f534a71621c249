// The paper's Algorithm 2 on one frame: scalar, in float64, and one candidate at a time.
//
// It shares no code with the kernels. cpu_reference/lcosd.py is the same algorithm in Python.
#pragma once
#include <limits>
#include <memory>

#include "serial/partition.hpp"
#include "shape/job.hpp"

namespace lcosd::serial {

struct Stopping {
  int rule;          // a Rule
  double threshold;  // for kThreshold
  int last_stage;
};

struct Decision {
  double soft_weight;
  int searches;
  bool is_proven;  // among the patterns that the list algorithm can give
};

template <int Words>
class Decoder {
 public:
  Decoder(const uint8_t* checks, int rows, int n, int delta, std::unique_ptr<ListAlgorithm> list)
      : list_(std::move(list)), parts_(checks, rows, n, delta) {}

  void watch(bool (*poll)(void*), void* context) { list_->chains.watch(poll, context); }

  // Returns false if the frame holds a NaN.
  template <class Real>
  bool read(const Real* llr) {
    return parts_.read(llr);
  }

  // The list holds at least `max_list` patterns. Under kRank it only counts: `searches` is then the number
  // of candidates lighter than the sent word, which is all-zero.
  Decision decode(const Stopping& stopping, int max_list, uint8_t* codeword) {
    write_hard_decisions(codeword);
    const bool needs_list =
        stopping.rule == kNoRule || stopping.rule == kRank || parts_.syndrome().first() >= 0;
    if (!needs_list || !prepare(stopping.last_stage)) return {0, 1, true};
    const double threshold = threshold_of(stopping);
    if (stopping.last_stage == kWeigh) return {threshold, 1, true};
    if (stopping.rule == kRank) return {0, rank_of_sent_word(max_list), false};

    Pattern last = {}, winner = {};
    double best = std::numeric_limits<double>::infinity();
    int searches = 0;
    while (searches < max_list && list_->next(last)) {
      ++searches;
      if (const double weight = soft_weight(last, best); weight < best) {
        best = weight;
        winner = last;
      }
      if (stopping.rule != kNoRule && (best <= last.weight || best < threshold + last.weight)) break;
    }
    flip(winner, codeword);
    return {best, searches, best <= last.weight};
  }

  // The first `size` candidates, one after another.
  void list(int size, uint8_t* codewords) {
    prepare(kAllStages);
    Pattern pattern;
    for (int i = 0; i < size && list_->next(pattern); ++i, codewords += parts_.bits().size()) {
      write_hard_decisions(codewords);
      flip(pattern, codewords);
    }
  }

 private:
  // Returns false if a benchmark ends the frame on the way.
  bool prepare(int last_stage) {
    if (last_stage == kChannel) return false;
    parts_.sort();
    if (last_stage == kSort) return false;
    parts_.eliminate();
    if (last_stage == kEliminate) return false;
    parts_.find_constraint();
    list_->start(parts_.constraint);
    return true;
  }

  double threshold_of(const Stopping& stopping) const {
    if (stopping.rule != kDai && stopping.rule != kIdeal) return stopping.threshold;
    double sum = 0;
    parts_.left_rows.each([&](int row) {
      const Bit& bit = parts_.left[size_t(row)];
      // A bit of reliability r is wrong with odds e^-r.
      const double odds = stopping.rule == kDai ? std::exp(-bit.reliability) : 0;
      sum += stopping.rule == kDai ? bit.reliability * odds / (1 + odds) : bit.reliability * bit.hard;
      return true;
    });
    return sum;
  }

  template <class Visit>
  void each_flip(const Pattern& pattern, Visit visit) const {
    const Chains& chains = list_->chains;
    for (int chain : {pattern.first, pattern.second})
      for (; chain != Chains::kEmpty; chain = chains[chain].heavier) visit(size_t(chains[chain].position));
  }

  // A pattern that meets the local checks leaves only left rows.
  Rows<Words> re_encode(const Pattern& pattern) const {
    Rows<Words> rows = parts_.syndrome();
    each_flip(pattern, [&](size_t position) { rows.add(parts_.right_columns[position]); });
    return rows;
  }

  // It stops adding once the weight has reached `best`.
  double soft_weight(const Pattern& pattern, double best) const {
    double left = 0;
    re_encode(pattern).each([&](int row) {
      left += parts_.left[size_t(row)].reliability;
      return pattern.weight + left < best;
    });
    return pattern.weight + left;
  }

  // The sent word flips the bits that were received as ones. Its own sum could round either way, so it is
  // also known by its flips.
  int rank_of_sent_word(int max_list) {
    double sent_weight = 0;
    int sent_flips = 0, rank = 0;
    for (const Bit& bit : parts_.right) {
      sent_weight += bit.reliability * bit.hard;
      sent_flips += bit.hard;
    }
    for (Pattern pattern; rank < max_list && list_->next(pattern) && pattern.weight < sent_weight; ++rank) {
      int differences = sent_flips;
      each_flip(pattern, [&](size_t position) { differences += parts_.right[position].hard ? -1 : 1; });
      if (differences == 0) break;
    }
    return rank;
  }

  void write_hard_decisions(uint8_t* codeword) const {
    for (const Bit& bit : parts_.bits()) *codeword++ = bit.hard;
  }

  void flip(const Pattern& pattern, uint8_t* codeword) const {
    each_flip(pattern, [&](size_t position) { codeword[parts_.right[position].position] ^= 1; });
    re_encode(pattern).each([&](int row) {
      codeword[parts_.left[size_t(row)].position] ^= 1;
      return true;
    });
  }

  std::unique_ptr<ListAlgorithm> list_;
  Partition<Words> parts_;
};

}  // namespace lcosd::serial
