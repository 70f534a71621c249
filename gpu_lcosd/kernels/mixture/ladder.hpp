// Frames whose right parts are hard: one from a level of a ladder, and any frame's density at each level.
//
// The reliabilities come from a basis tilt or from a particle, as simulation/sampling/ladder.py explains. The
// signs of the right part are then tilted toward the level, and a frame that lands above it is mostly
// dropped.
#pragma once
#include "bases/picks.hpp"
#include "mixture/chance.hpp"

namespace LCOSD_TARGET {

class LadderSampler {
 public:
  void open(const Family& family) {
    grid_ = family.grid;
    ladder_ = family.ladder;
    levels_ = family.count;
    size_ = ladder_.code.k + ladder_.code.delta;
    picker_.open(ladder_.code);
  }

  // Returns false if the frame is dropped.
  bool draw(int level, long long frame, Chance& chance, double* llr, unsigned char*) {
    if (ladder_.rates) size_by_rates(ladder_.rates + level * size_, chance);
    else size_as_particle(ladder_.crowds + (level * ladder_.crowd + frame % ladder_.crowd) * grid_.n, chance);
    add_up_gains();
    const int strength = best_strength(level);
    for (int pick = 0; pick < size_; ++pick)
      entries_[pick] += chance.uniform() < ladder_.wrong_chances[strength * kCells + entries_[pick] / 2];
    if (chance.uniform() >= __builtin_exp(-excess(strength, level))) return false;

    for (int position = 0; position < grid_.n; ++position) {
      // A bit that is no longer live goes on as on the channel.
      if (sizes_[position] < 0)
        sizes_[position] = size_at(grid_, shares_[lifetime_[position]] * chance.uniform());
      const bool is_wrong = chance.uniform() < grid_.wrong_chance[cell_of(grid_, sizes_[position])];
      llr[position] = sizes_[position] * (1 - 2 * is_wrong);
    }
    for (int pick = 0; pick < size_; ++pick)
      llr[picked_[pick]] = sizes_[picked_[pick]] * (1 - entries_[pick] % 2 * 2);
    return true;
  }

  void weigh(const double* llr, const unsigned char*, double* log_ratios) {
    for (int position = 0; position < grid_.n; ++position) sizes_[position] = __builtin_fabs(llr[position]);
    pick_by_size();
    add_up_gains();
    for (int pick = 0; pick < size_; ++pick) entries_[pick] += llr[picked_[pick]] < 0;
    const double by_cells = ladder_.rates ? log_cells_over_exact(grid_, llr) - grid_.n * grid_.log_mass : 0;
    if (ladder_.rates) measure_steps();
    for (int level = 0; level < levels_; ++level) {
      const int strength = best_strength(level);
      const double above = excess(strength, level), by_signs = above < 0 ? above : 0;
      if (!ladder_.rates) {
        log_ratios[level] = by_signs - ladder_.log_means[level];
        continue;
      }
      const double* const rates = ladder_.rates + level * size_;
      double by_steps = ladder_.log_means[level];
      for (int pick = 0; pick < size_; ++pick) by_steps -= (rates[pick] - 1) * steps_[pick];
      log_ratios[level] = by_steps + by_signs - log_bound(strength, level) + by_cells;
    }
  }

 private:
  void pick() { picker_.pick({order_, picked_, live_, lifetime_}, 0); }

  // Counting is slower than sorting only on the longest codes, where the elimination takes longer still.
  void pick_by_size() {
    const int n = grid_.n;
    for (int position = 0; position < n; ++position) {
      const float size = float(sizes_[position]);
      __builtin_memcpy(keys_ + position, &size, sizeof size);
    }
    for (int position = 0; position < n; ++position) order_[position] = -1;
    for (int position = 0; position < n; ++position) {
      int rank = 0;
      for (int other = 0, key = keys_[position]; other < n; ++other) rank += keys_[other] > key;
      while (order_[rank] >= 0) ++rank;
      order_[rank] = position;
    }
    pick();
  }

  void size_as_particle(const short* cells, Chance& chance) {
    for (int position = 0; position < grid_.n; ++position)
      sizes_[position] = (cells[position] + chance.uniform()) * grid_.width;
    pick_by_size();
  }

  // Every live bit is as likely to be picked next, so any random order gives the picks. The other positions
  // have no size yet.
  void size_by_rates(const double* rates, Chance& chance) {
    for (int position = 0; position < grid_.n; ++position) {
      const int place = chance.below(position + 1);
      order_[position] = order_[place];
      order_[place] = position;
      sizes_[position] = -1;
    }
    pick();
    double log_share = 0;
    shares_[0] = 1;
    for (int pick = 0; pick < size_; ++pick) {
      log_share += __builtin_log(chance.uniform()) / (live_[pick] * rates[pick]);
      shares_[pick + 1] = __builtin_exp(log_share);
    }
    for (int pick = 0; pick < size_; ++pick) sizes_[picked_[pick]] = size_at(grid_, shares_[pick + 1]);
  }

  // Of the depth from pick to pick, as multiples of their mean on the channel.
  void measure_steps() {
    double before = 0;
    for (int pick = 0; pick < size_; ++pick) {
      const double depth = -__builtin_log(share_below(grid_, sizes_[picked_[pick]]) + 1e-300);
      steps_[pick] = (depth - before) * live_[pick];
      before = depth;
    }
  }

  // It leaves each pick's entry as that of a right bit.
  void add_up_gains() {
    double sums[kStrengths] = {};
    for (int pick = 0; pick < size_; ++pick) {
      const int cell = cell_of(grid_, sizes_[picked_[pick]]);
      entries_[pick] = 2 * cell;
      for (int strength = 0; strength < kStrengths; ++strength)
        sums[strength] += ladder_.gains[cell * kStrengths + strength];
    }
    __builtin_memcpy(sums_, sums, sizeof sums);
  }

  // Chernoff's, on the chance of reaching the level.
  LCOSD_INLINE double log_bound(int strength, int level) const {
    return sums_[strength] - ladder_.levels[level] * ladder_.strengths[strength];
  }

  // The bound is convex in the strength.
  LCOSD_INLINE int best_strength(int level) const {
    int best = 0;
    for (int half = kStrengths / 2; half > 0; half /= 2)
      best += log_bound(best + half, level) < log_bound(best + half - 1, level) ? half : 0;
    return best;
  }

  // The strength, times how far the hardness lies above the level.
  LCOSD_INLINE double excess(int strength, int level) const {
    double hardness = 0;
    for (int pick = 0; pick < size_; ++pick)
      hardness += ladder_.scores[strength * 2 * kCells + entries_[pick]];
    return ladder_.strengths[strength] * (hardness - ladder_.levels[level]);
  }

  Grid grid_;
  Ladder ladder_;
  Picker picker_;
  int levels_, size_;
  double sizes_[kMaxLength];                                         // [position]
  int keys_[kMaxLength], order_[kMaxLength], lifetime_[kMaxLength];  // as `Picks` has them
  int picked_[kMaxLength], live_[kMaxLength], entries_[kMaxLength];  // [pick]
  double shares_[kMaxLength + 1], steps_[kMaxLength];                // [pick]
  double sums_[kStrengths];                                          // of the right part's gains
};

}  // namespace LCOSD_TARGET
