// The flipping pattern tree: all patterns, with no constraint, lightest first. See cpu_reference/fpt.py.
//
// The patterns with one lightest flip are made in the order of their parents, which is their own. So they
// wait in a plain queue, and the heap holds only the head of each.
#pragma once
#include "serial/heap.hpp"

namespace lcosd::serial {

class PatternTree {
 public:
  explicit PatternTree(Chains& chains) : chains_(chains), heads_(chains) {}

  // It flips at most `most_flips` of the positions first, first + step, and so on.
  void start(int first, int step, int most_flips) {
    first_ = first;
    step_ = step;
    most_flips_ = most_flips;
    waiting_.clear();
    queues_.assign(chains_[Chains::kEmpty].position + 1u, {});
    heads_.clear();
    enqueue(Chains::kEmpty, 0);
  }

  bool empty() const { return heads_.empty(); }
  // Its flips are the first chain.
  const Pattern& lightest() const { return heads_.top().pattern; }

  // The right child moves the lightest flip up by one, and the left child adds the first position.
  void advance() {
    const Chains::Link link = chains_[lightest().first];
    Queue& queue = queues_[link.position];
    const Waiting taken = waiting_[size_t(queue.head)];
    if ((queue.head = taken.next) != kNone) heads_.replace_top(head_for(waiting_[size_t(taken.next)].chain));
    else heads_.pop();
    const int moved = link.position + step_;
    if (taken.flips > 0 && moved < chains_[link.heavier].position)
      enqueue(chains_.add(moved, link.heavier), taken.flips);
    if (first_ < link.position && taken.flips < most_flips_)
      enqueue(chains_.add(first_, taken.chain), taken.flips + 1);
  }

 private:
  struct Waiting {
    int chain, flips, next;
  };
  struct Queue {
    int head = kNone, tail = kNone;
  };
  struct Head {
    Pattern pattern;
  };

  Head head_for(int chain) const { return {{chains_[chain].weight, chain, Chains::kEmpty}}; }

  void enqueue(int chain, int flips) {
    Queue& queue = queues_[chains_[chain].position];
    const int index = int(waiting_.size());
    waiting_.emplace_back() = {chain, flips, kNone};
    if (queue.head == kNone) heads_.push(head_for(chain));
    (queue.head == kNone ? queue.head : waiting_[size_t(queue.tail)].next) = index;
    queue.tail = index;
  }

  Chains& chains_;
  std::vector<Waiting> waiting_;
  std::vector<Queue> queues_;  // [position of the lightest flip]
  Heap<Head> heads_;
  int first_ = 0, step_ = 1, most_flips_ = 0;
};

// The list of classic OSD, which has no local checks.
class Fpt : public ListAlgorithm {
 public:
  explicit Fpt(int order) : order_(order), tree_(chains) {}

  void start(const Constraint& constraint) override {
    chains.start(constraint);
    tree_.start(0, 1, order_);
  }

  bool next(Pattern& pattern) override {
    if (tree_.empty()) return false;
    pattern = tree_.lightest();
    tree_.advance();
    return true;
  }

 private:
  int order_;
  PatternTree tree_;
};

}  // namespace lcosd::serial
