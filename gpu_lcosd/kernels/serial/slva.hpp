// The serial list Viterbi algorithm: one Viterbi pass, and then each path from those before it.
//
// Every path but the first merges for good into a lighter one. Below the merge it follows the survivors. So
// a queue holds, for each path so far, the lightest unused way to merge into it, and a new path costs two
// walks along the trellis. cpu_reference/slva.py gives the same list by the paper's recursion, which keeps a
// path for each level of each candidate; this keeps a few words a candidate.
#pragma once
#include <algorithm>
#include <limits>

#include "serial/heap.hpp"

namespace lcosd::serial {

class Slva : public ListAlgorithm {
 public:
  Slva() : queue_(chains) {}

  void start(const Constraint& constraint) override {
    chains.start(constraint);
    constraint_ = &constraint;
    listed_ = 0;
    has_trellis_ = false;
    queue_.clear();
  }

  bool next(Pattern& pattern) override {
    if (listed_++ == 0) {
      // Where the hard decisions meet the local checks, the first path needs no trellis.
      if (constraint_->end_state != 0) run_viterbi();
      last_ = follow_survivors(Chains::kEmpty, constraint_->size);
      pattern = {chains[last_.chain].weight, last_.chain, Chains::kEmpty};
      return true;
    }
    if (!has_trellis_) run_viterbi();
    if (!queue_.empty()) {
      const Merge used = queue_.top();
      if (Merge later; find_merge(used.into, used.pattern.weight, used.place, later))
        queue_.replace_top(later);
      else queue_.pop();
    }
    if (Merge first; find_merge(last_, -1, 0, first)) queue_.push(first);
    if (queue_.empty()) return false;
    const Merge& merge = queue_.top();
    last_ = follow_survivors(merge.pattern.first, std::abs(merge.place) - 1);
    pattern = {merge.pattern.weight, last_.chain, Chains::kEmpty};
    return true;
  }

 private:
  static constexpr double kUnreached = std::numeric_limits<double>::infinity();
  // Keeps one state's entries of the rows off the same cache sets.
  static constexpr size_t kRowPadding = 8;

  // Its flips below `levels` are the survivors'.
  struct Path {
    int chain, levels;
  };
  // The pattern has the merging path's weight, and its flips from the merge up. `place` is one more than the
  // position of the edge that merges, and negative if that edge does not flip. Among the merges into one
  // path, the places are in lexicographic order.
  struct Merge {
    Pattern pattern;
    Path into;
    int place;
  };

  const double* row(int level) const { return lightest_.data() + size_t(level) * stride_; }
  int state_below(int chain) const { return constraint_->end_state ^ chains[chain].state; }

  // Row i has the least weight with which the positions below i make each state.
  void run_viterbi() {
    const Constraint& c = *constraint_;
    const size_t states = size_t(1) << c.delta;
    stride_ = states + kRowPadding;
    lightest_.resize(size_t(c.size + 1) * stride_);
    double* from = lightest_.data();
    std::fill_n(from, states, kUnreached);
    from[0] = 0;
    for (size_t i = 0; i < size_t(c.size); ++i, from += stride_)
      viterbi_step(from + stride_, from, states, size_t(c.columns[i]), c.weights[i]);
    has_trellis_ = true;
  }

  // Each state is read once, with the one that the column pairs it with.
  static void viterbi_step(double* to, const double* from, size_t states, size_t column, double weight) {
    if (column == 0) return void(std::copy_n(from, states, to));
    const size_t run = size_t(1) << (31 - __builtin_clz(unsigned(column)));
    for (size_t first = 0; first < states; first += 2 * run) {
      for (size_t state = first; state < first + run; ++state) {
        const double one = from[state], other = from[state ^ column];
        to[state] = std::min(one, other + weight);
        to[state ^ column] = std::min(other, one + weight);
      }
    }
  }

  // On a tie the survivor does not flip, which makes it the first in lexicographic order.
  Path follow_survivors(int chain, int levels) {
    for (int level = levels, state = state_below(chain); state != 0; state = state_below(chain)) {
      const double weight = row(level)[state];
      while (row(--level)[state] == weight) continue;
      chain = chains.add(level, chain);
    }
    return {chain, levels};
  }

  // The first merge into a path after the one with this weight and place. Returns false if there is none.
  bool find_merge(Path path, double used_weight, int used_place, Merge& merge) {
    const int* const columns = constraint_->columns.data();
    const double* const weights = constraint_->weights.data();
    double best = kUnreached;
    int best_place = 0, best_above = Chains::kEmpty;
    const auto consider = [&](double weight, int place, int above) {
      if (weight > best || weight < used_weight) return;
      if ((weight == used_weight && place <= used_place) || (weight == best && place > best_place)) return;
      best = weight;
      best_place = place;
      best_above = above;
    };
    for (int chain = path.chain, position = 0;; chain = chains[chain].heavier, ++position) {
      const Chains::Link link = chains[chain];
      const int state = state_below(chain), end = std::min(int(link.position), path.levels);
      for (; position < end; ++position)
        consider(row(position)[state ^ columns[position]] + (link.weight + weights[position]), position + 1,
                 chain);
      if (position == path.levels) break;
      consider(row(position)[state_below(link.heavier)] + chains[link.heavier].weight, -position - 1,
               link.heavier);
    }
    if (best == kUnreached) return false;
    const int flips = best_place > 0 ? chains.add(best_place - 1, best_above) : best_above;
    merge = {{best, flips, Chains::kEmpty}, path, best_place};
    return true;
  }

  const Constraint* constraint_ = nullptr;
  std::vector<double> lightest_;
  size_t stride_ = 0;
  bool has_trellis_ = false;
  int listed_ = 0;
  Path last_ = {};
  Heap<Merge> queue_;  // the last path's merge stays on top until the next is asked for
};

}  // namespace lcosd::serial
