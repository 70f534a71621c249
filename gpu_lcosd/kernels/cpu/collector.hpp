// Keeps the distinct codewords of least tag at each Hamming weight. What it ends up with does not
// depend on the order in which they come, so threads may feed it as they go.
#pragma once
#include <algorithm>
#include <atomic>
#include <iterator>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "spectrum/census.hpp"

namespace lcosd {

class Collector {
 public:
  // It keeps up to `lightest_room` words of the least weight, and `room` of the next few. Heavier words
  // come far more often and matter less, so their room shrinks.
  Collector(int n, size_t room, size_t lightest_room)
      : bytes_(size_t(n + 7) / 8),
        room_(room),
        lightest_room_(lightest_room),
        shelves_(size_t(n) + 1),
        tag_limits_(size_t(n) + 1, room > 0 ? kNoLimit : 0),
        recent_(2 * (room > 0 ? lightest_room + 8 * room : 0) + 1) {
    tag_limits_[0] = 0;
  }

  WordSink sink() { return {tag_limits_.data(), is_new, keep, this}; }

  // Whether it holds every word of this weight that it was offered.
  bool has_all(int weight) const { return tag_limits_.at(size_t(weight)) == kNoLimit; }
  size_t size(int weight) const { return shelves_.at(size_t(weight)).words.size(); }

  // In order of tag.
  std::string packed_words(int weight) const {
    std::string all;
    for (const auto& [tag, word] : shelves_.at(size_t(weight)).words) all += word;
    return all;
  }

 private:
  static constexpr Bits64 kNoLimit = ~0ull;
  static constexpr size_t kLeastRoom = 64, kWeightsPerHalving = 3;

  // It is held for well under a microsecond, and sleeping on it would cost many.
  class SpinLock {
   public:
    void lock() {
      for (int tries = 1; held_.exchange(true, std::memory_order_acquire); ++tries)
        if (tries % 256 == 0) std::this_thread::yield();
    }
    void unlock() { held_.store(false, std::memory_order_release); }

   private:
    std::atomic<bool> held_{false};
  };

  struct Shelf {
    std::map<Bits64, std::string> words;  // by tag
    size_t room = 0;                      // 0 until the first word comes
  };

  static bool is_new(void* context, int weight, Bits64 tag) {
    Collector& self = *static_cast<Collector*>(context);
    std::atomic<Bits64>& recent = self.recent_[tag % self.recent_.size()];
    if (recent.load(std::memory_order_relaxed) == tag) return false;
    recent.store(tag, std::memory_order_relaxed);
    const std::lock_guard lock(self.lock_);
    return self.shelves_[size_t(weight)].words.count(tag) == 0;
  }

  static void keep(void* context, int weight, Bits64 tag, const PackedWord& word) {
    Collector& self = *static_cast<Collector*>(context);
    std::string packed(reinterpret_cast<const char*>(word.bytes), self.bytes_);
    const std::lock_guard lock(self.lock_);
    Shelf& shelf = self.shelves_[size_t(weight)];
    shelf.words.emplace(tag, std::move(packed));
    if (shelf.room == 0) self.share_out_room();
    else self.trim(size_t(weight));
  }

  // A new weight only ever shrinks the others' room, so no word that is needed has been turned away.
  void share_out_room() {
    size_t lighter = 0;
    for (size_t weight = 0; weight < shelves_.size(); ++weight) {
      if (shelves_[weight].words.empty()) continue;
      const size_t halvings = std::min<size_t>(lighter / kWeightsPerHalving, 20);
      shelves_[weight].room = lighter++ == 0 ? lightest_room_ : std::max(room_ >> halvings, kLeastRoom);
      trim(weight);
    }
  }

  void trim(size_t weight) {
    auto& [words, room] = shelves_[weight];
    while (words.size() > room) {
      const auto last = std::prev(words.end());
      __atomic_store_n(&tag_limits_[weight], std::min(last->first, tag_limits_[weight]), __ATOMIC_RELAXED);
      words.erase(last);
    }
  }

  size_t bytes_, room_, lightest_room_;
  std::vector<Shelf> shelves_;  // [weight]
  std::vector<Bits64> tag_limits_;
  std::vector<std::atomic<Bits64>> recent_;  // tags that were offered; spares most repeats the lock
  SpinLock lock_;
};

}  // namespace lcosd
