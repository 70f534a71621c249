// Frames in which a listed codeword comes close to the sent word: one from a contest, and the density under
// each contest of a frame on which the decoder gave a word. simulation/sampling/rivals.py explains them.
#pragma once
#include "mixture/chance.hpp"

namespace LCOSD_TARGET {

class ContestSampler {
 public:
  void open(const Family& family) {
    grid_ = family.grid;
    contests_ = family.contests;
    count_ = family.count;
  }

  bool draw(int contest, long long, Chance& chance, double* llr, unsigned char* rival) const {
    const int n = grid_.n, weight = choose_rival(contest, chance, rival);
    const double mean = weight * grid_.mean, deviation = __builtin_sqrt(weight) * grid_.deviation;
    double shortfall =
        mean + deviation * chance.normal_below((contests_.margins[contest] - mean) / deviation);
    for (int position = 0; position < n; ++position) {
      llr[position] = grid_.mean + grid_.deviation * chance.normal();
      shortfall -= rival[position] * llr[position];
    }
    // Gaussians given their sum are free ones, all shifted alike.
    for (int position = 0; position < n; ++position) llr[position] += rival[position] * (shortfall / weight);
    if (const int damping = contests_.dampings[contest]) {
      for (int position = 0; position < n; ++position)
        if (!rival[position] && llr[position] < 0 && chance.uniform() >= Damped(llr[position]).ratio(damping))
          llr[position] = -llr[position];
    }
    return true;
  }

  void weigh(const double* llr, const unsigned char* output, double* log_ratios) const {
    int weight = 0;
    double lead = 0;
    for (int position = 0; position < grid_.n; ++position) {
      weight += output[position];
      lead += output[position] * llr[position];
    }
    bool is_listed = false, has_dampings = false;
    for (int row = 0; row < contests_.weights; ++row) is_listed |= contests_.listed[row] == weight;
    double by_damping[kMostDamping + 1] = {};
    for (int contest = 0; contest < count_; ++contest) {
      log_ratios[contest] = -__builtin_inf();
      if (!is_listed || weight > contests_.heaviest[contest] || lead >= contests_.margins[contest]) continue;
      if (contests_.dampings[contest] && !has_dampings) {
        weigh_dampings(llr, output, by_damping);
        has_dampings = true;
      }
      log_ratios[contest] = by_damping[contests_.dampings[contest]] - contests_.log_unions[contest];
    }
  }

 private:
  // A bit's density with a damping, over the channel's.
  struct Damped {
    double eighth, odds;  // e^(-llr / 8) and e^-llr
    explicit Damped(double llr) : eighth(__builtin_exp(llr > -400 ? llr / -8 : 50)), odds(eighth) {
      for (int i = 0; i < 3; ++i) odds *= odds;
    }
    double ratio(int damping) const {
      double damped = odds;
      for (int i = 0; i < damping; ++i) damped *= eighth;
      return (1 + odds) / (1 + damped);
    }
  };

  void weigh_dampings(const double* llr, const unsigned char* output, double* log_ratios) const {
    double products[kMostDamping + 1];
    for (double& product : products) product = 1;
    for (int position = 0; position < grid_.n; ++position) {
      if (output[position]) continue;
      const Damped bit(llr[position]);
      for (int damping = 1; damping <= kMostDamping; ++damping) products[damping] *= bit.ratio(damping);
    }
    for (int damping = 1; damping <= kMostDamping; ++damping)
      log_ratios[damping] = __builtin_log(products[damping]);
  }

  // Returns its Hamming weight.
  int choose_rival(int contest, Chance& chance, unsigned char* rival) const {
    const int weights = contests_.weights;
    const int row = first_above(contests_.mass_up_to + contest * weights, weights, chance.uniform());
    const long long word =
        contests_.starts[row] + chance.below(contests_.starts[row + 1] - contests_.starts[row]);
    const unsigned char* const packed = contests_.words + word * ((grid_.n + 7) / 8);
    for (int position = 0; position < grid_.n; ++position)
      rival[position] = packed[position / 8] >> (7 - position % 8) & 1;
    return contests_.listed[row];
  }

  Grid grid_;
  Contests contests_;
  int count_;
};

}  // namespace LCOSD_TARGET
