// A priority queue of entries that have a `pattern`, with the first pattern on top.
//
// Every list algorithm takes the top and adds a successor. The standard queue would sift twice for that.
#pragma once
#include "serial/flips.hpp"

namespace lcosd::serial {

template <class Entry>
class Heap {
 public:
  explicit Heap(const Chains& chains) : chains_(chains) {}

  void clear() { entries_.clear(); }
  bool empty() const { return entries_.empty(); }
  const Entry& top() const { return entries_.front(); }

  void push(Entry entry) {
    entries_.emplace_back();
    rise(entries_.size() - 1, entry);
  }

  void pop() {
    const Entry last = entries_.back();
    entries_.pop_back();
    if (!empty()) replace_top(last);
  }

  // A successor mostly belongs near the bottom, so the gap goes all the way down first.
  void replace_top(Entry entry) {
    size_t gap = 0;
    for (size_t child = 1, size = entries_.size(); child < size; gap = child, child = 2 * gap + 1) {
      if (child + 1 < size) child += before(entries_[child + 1], entries_[child]);
      entries_[gap] = entries_[child];
    }
    rise(gap, entry);
  }

 private:
  bool before(const Entry& one, const Entry& other) const {
    return comes_before(chains_, one.pattern, other.pattern);
  }

  void rise(size_t gap, Entry entry) {
    for (; gap > 0 && before(entry, entries_[(gap - 1) / 2]); gap = (gap - 1) / 2)
      entries_[gap] = entries_[(gap - 1) / 2];
    entries_[gap] = entry;
  }

  const Chains& chains_;
  std::vector<Entry> entries_;
};

}  // namespace lcosd::serial
