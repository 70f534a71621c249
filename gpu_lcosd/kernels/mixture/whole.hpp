// Gallager's tilts of all n bits: a frame from one of them, and any frame's density under each.
#pragma once
#include "mixture/chance.hpp"

namespace LCOSD_TARGET {

class WholeSampler {
 public:
  void open(const Family& family) { family_ = family; }

  bool draw(int tilt, long long, Chance& chance, double* llr, unsigned char*) const {
    const double* const mass_up_to = family_.whole.mass_up_to + tilt * 2 * kCells;
    for (int position = 0; position < family_.grid.n; ++position) {
      const int entry = first_above(mass_up_to, 2 * kCells, chance.uniform());
      llr[position] = (entry / 2 + chance.uniform()) * family_.grid.width * (1 - entry % 2 * 2);
    }
    return true;
  }

  void weigh(const double* llr, const unsigned char*, double* log_ratios) const {
    const double by_cells = log_cells_over_exact(family_.grid, llr);
    for (int tilt = 0; tilt < family_.count; ++tilt) log_ratios[tilt] = by_cells;
    for (int position = 0; position < family_.grid.n; ++position) {
      const double* const of_bit = family_.whole.log_ratios + entry_of(family_.grid, llr[position]);
      for (int tilt = 0; tilt < family_.count; ++tilt) log_ratios[tilt] += of_bit[tilt * 2 * kCells];
    }
  }

 private:
  Family family_;
};

}  // namespace LCOSD_TARGET
