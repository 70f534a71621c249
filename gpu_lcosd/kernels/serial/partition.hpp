// Steps 2 to 4 of LC-OSD: a frame's LLRs in, its left part and its local constraint out.
//
// It gives the partition of cpu_reference/basis.py. H is kept by columns, which never change their rows.
#pragma once
#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstring>

#include "serial/flips.hpp"

namespace lcosd::serial {

template <int Words>
struct Rows {
  std::array<uint64_t, Words> words = {};

  bool has(int row) const { return words[Words == 1 ? 0 : size_t(row) / 64] >> row % 64 & 1; }
  void toggle(int row) { words[Words == 1 ? 0 : size_t(row) / 64] ^= uint64_t{1} << row % 64; }
  void add(const Rows& other, bool wanted = true) {
    for (size_t w = 0; w < Words; ++w) words[w] ^= other.words[w] & (0 - uint64_t{wanted});
  }
  Rows without(const Rows& other) const {
    Rows rest;
    for (size_t w = 0; w < Words; ++w) rest.words[w] = words[w] & ~other.words[w];
    return rest;
  }
  // Calls `visit` with each row until it returns false.
  template <class Visit>
  void each(Visit visit) const {
    for (size_t w = 0; w < Words; ++w)
      for (uint64_t rest = words[w]; rest != 0; rest &= rest - 1)
        if (!visit(int(64 * w) + __builtin_ctzll(rest))) return;
  }
  // The lowest row, or -1.
  int first() const {
    int found = -1;
    each([&](int row) { return (found = row) < 0; });
    return found;
  }
};

struct Bit {
  double reliability;
  int position;
  bool hard;
};

template <int Words>
class Partition {
 public:
  // H is `rows` by n bytes, of full rank. It is fastest if it is systematic.
  Partition(const uint8_t* checks, int rows, int n, int delta)
      : left(size_t(rows)),
        rows_(rows),
        original_(size_t(n)),
        unit_row_(size_t(n), -1),
        bits_(size_t(n)),
        ranked_(size_t(n)),
        columns_(size_t(n) + 1) {
    for (size_t j = 0; j < size_t(n); ++j) {
      int ones = 0;
      for (int row = 0; row < rows; ++row) {
        if (!checks[size_t(row) * size_t(n) + j]) continue;
        original_[j].toggle(row);
        unit_row_[j] = ++ones == 1 ? row : -1;
      }
    }
    const size_t size = size_t(n - rows + delta);
    constraint = {int(size), delta, 0, std::vector<int>(size), std::vector<double>(size)};
    right.resize(size);
    right_columns.resize(size);
  }

  // Returns false if the frame holds a NaN. Infinity is made finite, so that it can be added and compared.
  template <class Real>
  bool read(const Real* llr) {
    Rows<Words> syndrome;
    bool has_nan = false;
    for (size_t j = 0; j < bits_.size(); ++j) {
      has_nan |= std::isnan(llr[j]);
      bits_[j] = {std::min(std::abs(double(llr[j])), double(FLT_MAX)), int(j), llr[j] < 0};
      syndrome.add(original_[j], bits_[j].hard);
    }
    columns_.back() = syndrome;
    return !has_nan;
  }

  const std::vector<Bit>& bits() const { return bits_; }
  const Rows<Words>& syndrome() const { return columns_.back(); }

  // Stable. A pass into buckets by the floats' leading bits leaves little for the insertions to do.
  void sort() {
    constexpr int kBuckets = 256, kDroppedBits = 47;  // which leaves 32 buckets to an octave
    const auto leading = [](const Bit& bit) {
      int64_t pattern;
      std::memcpy(&pattern, &bit.reliability, sizeof pattern);
      return int(pattern >> kDroppedBits);
    };
    int top = 0, starts[kBuckets + 1] = {};
    for (const Bit& bit : bits_) top = std::max(top, bit.reliability < FLT_MAX ? leading(bit) : 0);
    const auto bucket = [&](const Bit& bit) {
      return std::clamp(leading(bit) - top + kBuckets - 1, 0, kBuckets - 1);
    };
    for (const Bit& bit : bits_) ++starts[bucket(bit) + 1];
    for (int b = 1; b < kBuckets; ++b) starts[b] += starts[b - 1];
    for (const Bit& bit : bits_) ranked_[size_t(starts[bucket(bit)]++)] = bit;
    for (size_t i = 1; i < ranked_.size(); ++i) {
      const Bit bit = ranked_[i];
      size_t gap = i;
      for (; gap > 0 && bit.reliability < ranked_[gap - 1].reliability; --gap)
        ranked_[gap] = ranked_[gap - 1];
      ranked_[gap] = bit;
    }
  }

  // Takes the columns in ascending reliability, and keeps each that is independent of those before it.
  void eliminate() {
    const size_t n = ranked_.size(), wanted = size_t(rows_ - constraint.delta);
    // A unit column needs no work if its row is still free when its turn comes.
    Rows<Words> reserved;
    for (size_t rank = 0; rank < n; ++rank) {
      const size_t position = size_t(ranked_[rank].position);
      columns_[rank] = original_[position];
      if (rank < wanted && unit_row_[position] >= 0) reserved.toggle(unit_row_[position]);
    }
    left_rows = {};
    for (size_t rank = 0, taken = 0; rank < n; ++rank) {
      const Rows<Words> free = columns_[rank].without(left_rows);
      int row = taken < wanted ? free.first() : -1;
      if (row < 0) {
        right[rank - taken] = ranked_[rank];
        right_columns[rank - taken] = columns_[rank];
        continue;
      }
      if (const int unreserved = free.without(reserved).first(); unreserved >= 0) row = unreserved;
      pivot(rank, row);
      left[size_t(row)] = ranked_[rank];
      left_rows.toggle(row);
      ++taken;
    }
  }

  // The rows that no bit of the left part took are the local checks.
  void find_constraint() {
    int local_rows[16], delta = 0;
    for (int row = 0; row < rows_; ++row)
      if (!left_rows.has(row)) local_rows[delta++] = row;
    const auto state_of = [&](const Rows<Words>& column) {
      int state = 0;
      for (int b = 0; b < delta; ++b) state |= column.has(local_rows[b]) << b;
      return state;
    };
    for (size_t i = 0; i < right.size(); ++i) {
      constraint.columns[i] = state_of(right_columns[i]);
      constraint.weights[i] = right[i].reliability;
    }
    constraint.end_state = state_of(syndrome());
  }

  Rows<Words> left_rows;
  std::vector<Bit> left;   // [row], for the left rows
  std::vector<Bit> right;  // the most reliable bits, ascending
  std::vector<Rows<Words>> right_columns;
  Constraint constraint;

 private:
  // The columns before this one have no free row, and so stay as they are.
  void pivot(size_t rank, int row) {
    Rows<Words> change = columns_[rank];
    change.toggle(row);
    if (change.first() < 0) return;
    Rows<Words>* const end = columns_.data() + columns_.size();
    for (Rows<Words>* column = columns_.data() + rank + 1; column != end; ++column)
      column->add(change, column->has(row));
  }

  int rows_;
  std::vector<Rows<Words>> original_;
  std::vector<int> unit_row_;  // [position] the row of a unit column, or -1
  std::vector<Bit> bits_, ranked_;
  std::vector<Rows<Words>> columns_;  // [rank], and then the syndrome
};

}  // namespace lcosd::serial
