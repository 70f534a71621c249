// Flipping patterns for the list algorithms, as chains from the lightest flip up that share their heavier
// part.
//
// The positions are the most reliable bits in ascending reliability, as in cpu_reference/patterns.py.
#pragma once
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace lcosd::serial {

// What a list algorithm is asked: the patterns whose columns add up to `end_state`, lightest first.
struct Constraint {
  int size, delta, end_state;
  std::vector<int> columns;
  std::vector<double> weights;  // ascending
};

// The end of a linked list.
constexpr int kNone = -1;

// Ends a frame on Ctrl-C.
struct Interrupted {};

class Chains {
 public:
  struct Link {
    double weight;  // of this flip and all heavier ones
    int heavier;
    uint16_t position, state;
  };
  // The chain of no flips. Its position lies above all others.
  static constexpr int kEmpty = 0;

  void watch(bool (*poll)(void*), void* context) {
    poll_ = poll;
    poll_context_ = context;
  }

  void start(const Constraint& constraint) {
    columns_ = constraint.columns.data();
    weights_ = constraint.weights.data();
    links_.assign(1, {0, kEmpty, uint16_t(constraint.size), 0});
  }

  // Every list algorithm adds links as it goes, so this is where a long frame can be ended.
  __attribute__((always_inline)) int add(int position, int heavier) {
    const int chain = size();
    if (chain % kLinksBetweenPolls == 0 && poll_(poll_context_)) throw Interrupted{};
    const Link above = (*this)[heavier];
    // push_back would build it on the stack, and then wait to read it back whole.
    links_.emplace_back() = {above.weight + weights_[position], heavier, uint16_t(position),
                             uint16_t(above.state ^ columns_[position])};
    return chain;
  }

  const Link& operator[](int chain) const { return links_[size_t(chain)]; }
  int size() const { return int(links_.size()); }

  // One more than the highest position in which the two differ: negative if `other` has it, and 0 for none.
  int difference(int one, int other) const {
    int highest = 0;
    while (one != other) {
      const Link &a = (*this)[one], &b = (*this)[other];
      if (a.position != b.position) highest = a.position < b.position ? a.position + 1 : -b.position - 1;
      if (a.position <= b.position) one = a.heavier;
      if (b.position <= a.position) other = b.heavier;
    }
    return highest;
  }

 private:
  static constexpr int kLinksBetweenPolls = 1 << 14;

  const int* columns_ = nullptr;
  const double* weights_ = nullptr;
  std::vector<Link> links_;
  bool (*poll_)(void*) = nullptr;
  void* poll_context_ = nullptr;
};

// The flips of two chains with no position in common.
struct Pattern {
  double weight;
  int first, second;
};

// Equal weights go in lexicographic order from the most reliable bit, 0 before 1.
inline bool comes_before(const Chains& chains, const Pattern& one, const Pattern& other) {
  if (__builtin_expect(one.weight != other.weight, 1)) return one.weight < other.weight;
  const int first = chains.difference(one.first, other.first),
            second = chains.difference(one.second, other.second);
  return (std::abs(first) > std::abs(second) ? first : second) < 0;
}

class ListAlgorithm {
 public:
  virtual ~ListAlgorithm() = default;
  // The constraint lasts until the next start.
  virtual void start(const Constraint& constraint) = 0;
  // Returns false at the end of the list.
  virtual bool next(Pattern& pattern) = 0;

  Chains chains;
};

}  // namespace lcosd::serial
