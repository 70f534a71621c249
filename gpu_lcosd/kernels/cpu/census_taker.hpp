// A count of codewords by Hamming weight, on several threads, that can be taken further call by call.
#pragma once
#include <algorithm>
#include <mutex>
#include <utility>
#include <vector>

#include "cpu/collector.hpp"
#include "cpu/team.hpp"

namespace lcosd {

class CensusTaker {
 public:
  // With no flips it enumerates the rows' span, and otherwise it searches windows of the rows' dual.
  CensusTaker(const Target& target, std::vector<unsigned char> matrix, Census census, int threads,
              size_t room, size_t lightest_room)
      : collector(census.n, room, lightest_room),
        matrix_(std::move(matrix)),
        census_(census),
        step_(census.flips > 0 ? target.search_windows : target.enumerate),
        team_(threads, census.flips > 0 ? target.window_bytes(census) / 4 + 1 : 0, 1) {
    census_.matrix = matrix_.data();
    census_.sink = collector.sink();
  }

  // Adds `count` codewords or windows, from number `first` on.
  void take(long long first, long long count) {
    const long long piece = census_.flips > 0 ? 256 : 1 << 20;
    team_.run(count, piece, [&](const Worker& worker, long long begin, long long end) {
      CensusCounts own = {};
      step_(census_, worker, own, first + begin, first + end);
      const std::lock_guard lock(mutex_);
      for (int weight = 0; weight <= census_.n; ++weight) {
        counts.hits[weight] += own.hits[weight];
        counts.squared_hits[weight] += own.squared_hits[weight];
        counts.most_hits[weight] = std::max(counts.most_hits[weight], own.most_hits[weight]);
      }
      counts.steps += own.steps;
      counts.lost_windows += own.lost_windows;
      counts.most_dependent = std::max(counts.most_dependent, own.most_dependent);
      return true;
    });
  }

  std::vector<Bits64> by_weight(const Bits64* values) const { return {values, values + census_.n + 1}; }

  CensusCounts counts = {};
  Collector collector;

 private:
  std::vector<unsigned char> matrix_;
  Census census_;
  decltype(Target::enumerate) step_;
  Team team_;
  std::mutex mutex_;
};

}  // namespace lcosd
