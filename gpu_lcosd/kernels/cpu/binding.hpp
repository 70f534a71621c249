// What the parts of the extension module share. backends/ checks values; this checks sizes.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <limits>
#include <stdexcept>
#include <string>

#include "cpu/team.hpp"

namespace lcosd {

template <class T>
using Array = nanobind::ndarray<T, nanobind::c_contig, nanobind::device::cpu>;

inline void require(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(what);
}

template <class T>
T* sized(Array<T>& array, long long size) {
  require(static_cast<long long>(array.size()) == size, "an array has the wrong size");
  return array.data();
}

inline Problem checked_problem(int n, int k, int delta, int max_list, int order, int capacity = 0) {
  require(1 <= k && k <= n && n <= 1024, "the code is outside the limits");
  require(0 <= delta && delta <= std::min(16, n - k), "delta is outside the limits");
  require(-1 <= order && std::min(order, k) <= 24, "the order is outside the limits");
  require(1 <= max_list && max_list <= 1 << (order < 0 ? 20 : 24), "max_list is outside the limits");
  require(0 <= capacity && capacity <= 1 << 21, "the capacity is outside the limits");
  return {n, k, delta, max_list, capacity, nullptr, order};
}

inline void require_below(const Array<const int>& values, int end) {
  const auto is_inside = [end](int value) { return 0 <= value && value < end; };
  require(std::all_of(values.data(), values.data() + values.size(), is_inside), "an index is out of range");
}

inline Generator checked_generator(Array<const uint8_t> matrix, Array<const int> units, int delta) {
  require(matrix.ndim() == 2 && matrix.shape(1) <= kMaxLength, "the matrix has the wrong shape");
  const int k = int(matrix.shape(0)), n = int(matrix.shape(1));
  require(1 <= k && 0 <= delta && k + delta <= n, "the right part is outside the limits");
  require_below(units, n);
  return {n, k, delta, matrix.data(), sized(units, k)};
}

// For the importance sampler. A piece sets the code up once, and so should hold many frames.
template <class Work>
void share_frames(const Target& target, int threads, long long frames, Work work) {
  Team team(std::max(threads, 1), target.bases_bytes / 4 + 1, 32);
  team.run(frames, 256, [&](const Worker& worker, long long begin, long long end) {
    work(worker, begin, end);
    return true;
  });
}

// `work` returns the first frame of its piece that holds a NaN, or -1, and so does this for the whole batch.
// Pieces go out in order and each runs to its own first NaN, so the least is the batch's first.
template <class Work>
long long first_nan(Team& team, long long frames, long long piece, Work work) {
  constexpr long long kNone = std::numeric_limits<long long>::max();
  std::atomic<long long> first{kNone};
  team.run(frames, piece, [&](const Worker& worker, long long begin, long long end) {
    const long long nan = work(worker, begin, end);
    for (long long seen = first; nan >= 0 && nan < seen;) first.compare_exchange_weak(seen, nan);
    return nan < 0;
  });
  return first < kNone ? first.load() : -1;
}

// Raises an error for one that this processor cannot run.
const Target& target_named(const std::string& name);

void bind_bases(nanobind::module_& module);
void bind_gauge(nanobind::module_& module);
void bind_mixture(nanobind::module_& module);
void bind_serial(nanobind::module_& module);

}  // namespace lcosd
