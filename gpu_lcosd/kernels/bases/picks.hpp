// The right part of a frame: the order of its positions in; out, the picks and each position's lifetime.
//
// G is eliminated on the columns in that order. A column depends on the picks from the moment it is zero,
// which is just after the last pivot that changed it.
#pragma once
#include "bases/jobs.hpp"
#include "shape/scalar.hpp"

namespace LCOSD_TARGET {

class Picker {
 public:
  void open(const Generator& code) {
    code_ = code;
    words_ = (code.k + 31) / 32;
    for (int w = 0; w < words_; ++w)
      for (int position = 0; position < code.n; ++position) columns_[w][position] = 0;
    for (int row = 0; row < code.k; ++row)
      for (int position = 0; position < code.n; ++position)
        columns_[row / 32][position] |= unsigned(code.matrix[row * code.n + position]) << row % 32;
  }

  void pick(const Picks& frames, long long frame) {
    const int n = code_.n, size = code_.k + code_.delta;
    const int* const order = frames.order + frame * n;
    int *const picked = frames.picked + frame * size, *const lifetime = frames.lifetime + frame * n;
    for (int w = 0; w < words_; ++w)
      for (int place = 0; place < n; ++place) planes_[w][place] = columns_[w][order[place]];
    for (int place = 0; place < n; ++place) changed_by_[place] = 0;
    // Until the last dependent bit is picked, every bit is live.
    int picks = 0, dependent = 0, all_live_for = 0;
    for (int place = 0; place < n; ++place) {
      int w = 0;
      while (w < words_ && planes_[w][place] == 0) ++w;
      if (w == words_ && dependent == code_.delta) {
        lifetime[order[place]] = most(changed_by_[place], all_live_for);
        continue;
      }
      picked[picks] = order[place];
      lifetime[order[place]] = ++picks;
      if (w < words_) {
        pivot(place, w, picks);
      } else {
        ++dependent;
        all_live_for = picks;
      }
    }
    count_live(lifetime, frames.live + frame * size, size);
  }

 private:
  void pivot(int place, int first_word, int picks) {
    const int n = code_.n, bit = lowest_one(planes_[first_word][place]);
    for (int later = place + 1; later < n; ++later) {
      chosen_[later] = 0 - (planes_[first_word][later] >> bit & 1);
      changed_by_[later] = most(changed_by_[later], picks & int(chosen_[later]));
    }
    for (int w = first_word; w < words_; ++w) {
      const unsigned change = planes_[w][place];
      if (change == 0) continue;
      for (int later = place + 1; later < n; ++later) planes_[w][later] ^= change & chosen_[later];
    }
  }

  void count_live(const int* lifetime, int* live, int size) const {
    for (int pick = 0; pick < size; ++pick) live[pick] = 0;
    for (int position = 0; position < code_.n; ++position)
      if (lifetime[position] > 0) ++live[lifetime[position] - 1];
    for (int pick = size - 1; pick > 0; --pick) live[pick - 1] += live[pick];
  }

  Generator code_;
  int words_;
  unsigned columns_[kMaxLength / 32][kMaxLength];  // [word][position]
  unsigned planes_[kMaxLength / 32][kMaxLength];   // [word][place]
  unsigned chosen_[kMaxLength];                    // [place] all ones if the pivot is added to it
  int changed_by_[kMaxLength];                     // [place] the last pick that did, counted from 1
};

}  // namespace LCOSD_TARGET
