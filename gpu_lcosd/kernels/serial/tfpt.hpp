// The two-way flipping pattern tree: two unconstrained halves, matched on their states.
//
// Part A is the even positions and part B the odd ones. A pair is at least as heavy as either half, so the
// lightest known pair is final once both lists have passed it. See cpu_reference/tfpt.py.
#pragma once
#include <stdexcept>

#include "serial/fpt.hpp"

namespace lcosd::serial {

struct TooManyHalves : std::runtime_error {
  TooManyHalves() : std::runtime_error("a frame needs over 2^24 half patterns") {}
};

class Tfpt : public ListAlgorithm {
 public:
  Tfpt() : tree_a_(chains), tree_b_(chains), pairs_(chains) {}

  void start(const Constraint& constraint) override {
    chains.start(constraint);
    end_state_ = constraint.end_state;
    boxes_.resize(size_t(1) << constraint.delta);
    for (const Half& half : halves_) boxes_[size_t(half.box)] = {};
    halves_.clear();
    pairs_.clear();
    tree_a_.start(0, 2, constraint.size);
    tree_b_.start(1, 2, constraint.size);
  }

  bool next(Pattern& pattern) override {
    while (!tree_a_.empty() || !tree_b_.empty()) {
      const bool a_is_next =
          tree_b_.empty() || (!tree_a_.empty() && comes_before(chains, next_a(), next_b()));
      if (!pairs_.empty() && comes_before(chains, pairs_.top().pattern, a_is_next ? next_a() : next_b()))
        break;
      if (halves_.size() == kMostHalves) throw TooManyHalves();
      if (a_is_next) take_a();
      else take_b();
    }
    if (pairs_.empty()) return false;
    const Pair used = pairs_.top();
    pattern = used.pattern;
    if (const int later_a = half(used.a).next; later_a != kNone) {
      pairs_.replace_top(pair_of(later_a, used.b));
    } else {
      pairs_.pop();
      wait(used.b);
    }
    return true;
  }

 private:
  // They take about a gigabyte.
  static constexpr size_t kMostHalves = 1 << 24;

  // `box` is an A's state, or the state that a B needs.
  struct Half {
    int chain, box, next;
  };
  // The A's of one state in order, and the B's that have used them all.
  struct Box {
    int first_a = kNone, last_a = kNone, waiting_b = kNone;
  };
  // A B with its lightest unused match.
  struct Pair {
    Pattern pattern;
    int a, b;
  };

  Half& half(int index) { return halves_[size_t(index)]; }
  Box& box_of(int index) { return boxes_[size_t(half(index).box)]; }
  Pattern next_a() const { return tree_a_.lightest(); }
  Pattern next_b() const { return {tree_b_.lightest().weight, Chains::kEmpty, tree_b_.lightest().first}; }

  Pair pair_of(int a, int b) {
    const int first = half(a).chain, second = half(b).chain;
    return {{chains[first].weight + chains[second].weight, first, second}, a, b};
  }

  int take(PatternTree& tree, int added_state) {
    const int chain = tree.lightest().first;
    halves_.emplace_back() = {chain, chains[chain].state ^ added_state, kNone};
    tree.advance();
    return int(halves_.size()) - 1;
  }

  void take_a() {
    const int a = take(tree_a_, 0);
    Box& box = box_of(a);
    (box.last_a == kNone ? box.first_a : half(box.last_a).next) = a;
    box.last_a = a;
    for (int b = box.waiting_b; b != kNone; b = half(b).next) pairs_.push(pair_of(a, b));
    box.waiting_b = kNone;
  }

  void take_b() {
    const int b = take(tree_b_, end_state_);
    if (const int a = box_of(b).first_a; a != kNone) pairs_.push(pair_of(a, b));
    else wait(b);
  }

  void wait(int b) {
    half(b).next = box_of(b).waiting_b;
    box_of(b).waiting_b = b;
  }

  int end_state_ = 0;
  PatternTree tree_a_, tree_b_;
  std::vector<Half> halves_;
  std::vector<Box> boxes_;  // [state]
  Heap<Pair> pairs_;
};

}  // namespace lcosd::serial
