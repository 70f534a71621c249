// Metropolis's walk for a particle: its reliabilities in, and others of the same density out.
//
// A move gives one position a new cell. That changes at most one reliability in the basis, and one among the
// other bits, of which the `delta` most reliable are in the right part too.
#pragma once
#include "bases/tableau.hpp"
#include "spectrum/tags.hpp"

namespace LCOSD_TARGET {

class Walker {
 public:
  void open(const Generator& code, const Walk& walk) {
    code_ = code;
    walk_ = walk;
    tableau_.open(code);
  }

  void walk(long long particle) {
    SplitMix random = {walk_.key ^ SplitMix{Bits64(particle)}.next()};
    cells_ = walk_.particles + particle * code_.n;
    sums_ = walk_.sums + particle * kStrengths;
    load();
    for (int sweep = 0; sweep < walk_.sweeps; ++sweep)
      for (int position = 0; position < code_.n; ++position) try_move(position, random);
  }

 private:
  // One reliability gives way to another.
  struct Change {
    int from, to;
  };
  struct Bound {
    int strength;
    double value;
  };

  LCOSD_INLINE static double uniform(SplitMix& random) { return double(random.next() >> 11) * 0x1p-53; }

  LCOSD_INLINE double gain_of(Change change, int strength) const {
    return walk_.gains[change.to * kStrengths + strength] - walk_.gains[change.from * kStrengths + strength];
  }

  void load() {
    tableau_.load(cells_);
    for (int strength = 0; strength < kStrengths; ++strength) sums_[strength] = 0;
    int others = 0;
    for (int position = 0; position < code_.n; ++position) {
      if (tableau_.in_basis(position)) {
        add_gains(cells_[position]);
      } else if (code_.delta > 0) {
        settle_among_others(others, cells_[position], others);
        ++others;
      }
    }
    for (int place = 0; place < code_.delta; ++place) add_gains(others_[place]);
    others_[others] = -1;
    bound_ = bound_after({0, 0}, {0, 0}, 0);
  }

  LCOSD_INLINE void add_gains(int cell) {
    for (int strength = 0; strength < kStrengths; ++strength)
      sums_[strength] += walk_.gains[cell * kStrengths + strength];
  }

  // Puts the cell at this place of `others_`, and shifts it to where it belongs among the first `count`.
  LCOSD_INLINE void settle_among_others(int place, int cell, int count) {
    for (; place > 0 && others_[place - 1] < cell; --place) others_[place] = others_[place - 1];
    for (; place + 1 < count && others_[place + 1] > cell; ++place) others_[place] = others_[place + 1];
    others_[place] = cell;
  }

  // The sums are convex in the strength, so the least lies downhill from any start.
  LCOSD_INLINE Bound bound_after(Change first, Change second, int start) const {
    const auto at = [&](int strength) -> Bound {
      const double sum = sums_[strength] + gain_of(first, strength) + gain_of(second, strength);
      return {strength, sum - walk_.costs[strength]};
    };
    Bound best = at(start);
    for (int step = 1; step >= -1 && best.strength == start; step -= 2) {
      for (int next = start + step; 0 <= next && next < kStrengths; next += step) {
        const Bound beside = at(next);
        if (beside.value >= best.value) break;
        best = beside;
      }
    }
    return best;
  }

  LCOSD_INLINE int cell_from_channel(double mass) const {
    int cell = 0;
    for (int step = walk_.cells / 2; step > 0; step /= 2)
      cell += walk_.mass_up_to[cell + step - 1] <= mass ? step : 0;
    return cell;
  }

  // What a change among the other bits does to the `delta` most reliable of them.
  LCOSD_INLINE Change within_delta(Change change) const {
    if (code_.delta == 0) return {0, 0};
    const int last = others_[code_.delta - 1], cut = change.from >= last ? others_[code_.delta] : last;
    return {most(change.from, cut), most(change.to, cut)};
  }

  // Half of the moves draw the bit afresh. The short ones can go where the channel seldom does.
  LCOSD_INLINE void try_move(int position, SplitMix& random) {
    const int from = cells_[position];
    const double choice = 2 * uniform(random) - 1;
    const bool is_short = choice < 0;
    const int to = is_short ? from + int((1 + choice) * (2 * walk_.stride + 1)) - walk_.stride
                            : cell_from_channel(choice);
    if (to < 0 || to >= walk_.cells) return;

    const int partner = tableau_.partner(position);
    Change in_basis = {0, 0}, outside = {0, 0};
    if (partner == Tableau::kNoPartner) {
      (tableau_.in_basis(position) ? in_basis : outside) = {from, to};
    } else {
      in_basis = {most(from, cells_[partner]), most(to, cells_[partner])};
      outside = {least(from, cells_[partner]), least(to, cells_[partner])};
    }
    const Change beside_basis = within_delta(outside);
    const Bound bound = bound_after(in_basis, beside_basis, bound_.strength);
    const double log_odds =
        bound.value - bound_.value + (is_short ? walk_.log_mass[to] - walk_.log_mass[from] : 0);
    const double luck = uniform(random);
    if (luck >= 1 + log_odds && !(luck < __builtin_exp(log_odds))) return;

    bound_ = bound;
    cells_[position] = to;
    tableau_.move(position, to, partner);
    apply(in_basis);
    apply(beside_basis);
    if (code_.delta > 0 && outside.from != outside.to) replace_among_others(outside);
  }

  LCOSD_INLINE void apply(Change change) {
    if (change.from == change.to) return;
    for (int strength = 0; strength < kStrengths; ++strength) sums_[strength] += gain_of(change, strength);
  }

  LCOSD_INLINE void replace_among_others(Change change) {
    const int count = code_.n - code_.k;
    int place = 0;
    for (int other = 0; other < count; ++other) place += others_[other] > change.from;
    settle_among_others(place, change.to, count);
  }

  Generator code_;
  Walk walk_;
  Tableau tableau_;
  int* cells_;
  double* sums_;
  Bound bound_;
  int others_[kMaxLength + 1];  // the cells outside the basis, in descending order, and then -1
};

}  // namespace LCOSD_TARGET
