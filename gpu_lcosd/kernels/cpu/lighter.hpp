// The paper's D(r) on a lattice: LLRs of the all-zero word in, the number of flipping patterns with less
// soft weight than the true one out.
//
// The reliabilities are rounded so that the true pattern weighs about kSteps. The number of patterns at
// each weight up to there then follows by taking in one bit after another.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

namespace lcosd {

inline double count_on_lattice(const double* llr, int bits) {
  constexpr int kSteps = 512;
  double budget = 0;
  for (int i = 0; i < bits; ++i) budget -= std::min(llr[i], 0.0);
  if (!(budget > 0)) return 0;
  const auto steps_of = [&](double value) {
    return size_t(std::min(std::abs(value) / budget, 8.0) * kSteps + 0.5);
  };
  size_t top = 0;
  for (int i = 0; i < bits; ++i) top += llr[i] < 0 ? steps_of(llr[i]) : 0;

  std::vector<double> counts(top + 1), before(top + 1);
  counts[0] = 1;
  for (int i = 0; i < bits; ++i) {
    const size_t steps = steps_of(llr[i]);
    if (steps > top) continue;
    std::copy(counts.begin(), counts.end() - long(steps), before.begin());
    for (size_t weight = steps; weight <= top; ++weight) counts[weight] += before[weight - steps];
  }
  // Half of the patterns that tie with the true one on the lattice are really lighter.
  double lighter = (counts[top] - 1) / 2;
  for (size_t weight = 0; weight < top; ++weight) lighter += counts[weight];
  return lighter;
}

}  // namespace lcosd
