// One frame's random numbers, and the channel's grid as the families use it.
#pragma once
#include "base/split_mix.hpp"
#include "mixture/jobs.hpp"

namespace LCOSD_TARGET {

// They depend on the key and the frame's number alone.
class Chance {
 public:
  Chance(Bits64 key, long long frame) : random_{SplitMix{key + Bits64(frame) * kFrameStep}.next()} {}

  // Strictly between 0 and 1.
  LCOSD_INLINE double uniform() {
    return (double(static_cast<long long>(random_.next() >> 12)) + 0.5) * 0x1p-52;
  }
  LCOSD_INLINE int below(int end) { return int(uniform() * end); }

  // Marsaglia's polar method.
  LCOSD_INLINE double normal() {
    if ((has_spare_ = !has_spare_)) {
      double x, y, square;
      do {
        x = 2 * uniform() - 1;
        y = 2 * uniform() - 1;
      } while ((square = x * x + y * y) >= 1);
      const double factor = __builtin_sqrt(-2 * __builtin_log(square) / square);
      spare_ = y * factor;
      return x * factor;
    }
    return spare_;
  }

  // In the tail it is Robert's rejection from an exponential.
  double normal_below(double limit) {
    const double rate = (__builtin_sqrt(limit * limit + 4) - limit) / 2;
    for (;;) {
      if (limit > 0) {
        if (const double value = normal(); value < limit) return value;
        continue;
      }
      const double value = limit + __builtin_log(uniform()) / rate;
      if (uniform() < __builtin_exp(-(value + rate) * (value + rate) / 2)) return value;
    }
  }

 private:
  static constexpr Bits64 kFrameStep = 0xd1342543de82ef95ull;
  SplitMix random_;
  bool has_spare_ = false;
  double spare_ = 0;
};

// The first of `count` ascending masses that is above this one, or the last.
LCOSD_INLINE int first_above(const double* mass_up_to, int count, double mass) {
  int first = 0;
  for (int half; (half = count / 2) > 0; count -= half)
    first += mass_up_to[first + half - 1] <= mass ? half : 0;
  return first;
}

LCOSD_INLINE int cell_of(const Grid& grid, double size) {
  const double cell = size / grid.width;
  return cell < kCells ? int(cell) : kCells - 1;
}

LCOSD_INLINE int entry_of(const Grid& grid, double llr) {
  return 2 * cell_of(grid, __builtin_fabs(llr)) + (llr < 0);
}

// The chance that a bit is less reliable than this.
LCOSD_INLINE double share_below(const Grid& grid, double size) {
  const int cell = cell_of(grid, size);
  const double* const ends = grid.shares_below + cell;
  return ends[0] + (size / grid.width - cell) * (ends[1] - ends[0]);
}

// Its inverse.
LCOSD_INLINE double size_at(const Grid& grid, double share) {
  const int cell = first_above(grid.shares_below + 1, kCells, share);
  const double* const ends = grid.shares_below + cell;
  return (cell + (share < ends[1] ? (share - ends[0]) / (ends[1] - ends[0]) : 0.5)) * grid.width;
}

// ln of a frame's density as the cells have it, over its true density.
LCOSD_INLINE double log_cells_over_exact(const Grid& grid, const double* llr) {
  constexpr double kRootOfTwoPi = 2.5066282746310002;
  double cells = 0, squares = 0;
  for (int position = 0; position < grid.n; ++position) {
    cells += grid.log_density[entry_of(grid, llr[position])];
    squares += (llr[position] - grid.mean) * (llr[position] - grid.mean);
  }
  return cells + squares / (2 * grid.deviation * grid.deviation) +
         grid.n * __builtin_log(grid.deviation * kRootOfTwoPi);
}

}  // namespace LCOSD_TARGET
