// The flipping pattern tree: all patterns, with no constraint, lightest first. See cpu_reference/fpt.py.
#pragma once
#include "serial/heap.hpp"

namespace lcosd::serial {

class PatternTree {
 public:
  explicit PatternTree(Chains& chains) : chains_(chains), queue_(chains) {}

  // It flips at most `most_flips` of the positions first, first + step, and so on.
  void start(int first, int step, int most_flips) {
    first_ = first;
    step_ = step;
    most_flips_ = most_flips;
    queue_.clear();
    queue_.push(node(Chains::kEmpty, 0));
  }

  bool empty() const { return queue_.empty(); }
  // Its flips are the first chain.
  const Pattern& lightest() const { return queue_.top().pattern; }

  // The right child moves the lightest flip up by one, and the left child adds the first position.
  void advance() {
    const Node top = queue_.top();
    const int chain = top.pattern.first;
    const Chains::Link link = chains_[chain];
    const int moved = link.position + step_;
    if (chain != Chains::kEmpty && moved < chains_[link.heavier].position)
      queue_.replace_top(node(chains_.add(moved, link.heavier), top.flips));
    else queue_.pop();
    if (first_ < link.position && top.flips < most_flips_)
      queue_.push(node(chains_.add(first_, chain), top.flips + 1));
  }

 private:
  struct Node {
    Pattern pattern;
    int flips;
  };
  Node node(int chain, int flips) const { return {{chains_[chain].weight, chain, Chains::kEmpty}, flips}; }

  Chains& chains_;
  Heap<Node> queue_;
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
