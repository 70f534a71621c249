// The importance sampler's kernels for Python. simulation/sampling/bases.py is their other side.
#include <nanobind/stl/string.h>

#include "cpu/binding.hpp"

namespace nb = nanobind;

namespace lcosd {
namespace {

void require_below(const Array<const int>& values, int end) {
  const auto is_inside = [end](int value) { return 0 <= value && value < end; };
  require(std::all_of(values.data(), values.data() + values.size(), is_inside), "an index is out of range");
}

Generator checked_generator(Array<const uint8_t> matrix, Array<const int> units, int delta) {
  require(matrix.ndim() == 2 && matrix.shape(1) <= kMaxLength, "the matrix has the wrong shape");
  const int k = int(matrix.shape(0)), n = int(matrix.shape(1));
  require(1 <= k && 0 <= delta && k + delta <= n, "the right part is outside the limits");
  require_below(units, n);
  return {n, k, delta, matrix.data(), sized(units, k)};
}

// A piece sets the code up once, and so should hold many frames.
template <class Job, class Step>
void run_on_team(const Target& target, int threads, const Generator& code, const Job& job, long long frames,
                 Step step) {
  Team team(std::max(threads, 1), target.bases_bytes / 4 + 1, 32);
  team.run(frames, 256, [&](const Worker& worker, long long begin, long long end) {
    step(code, worker, job, begin, end);
    return true;
  });
}

void pick(const std::string& name, int threads, Array<const uint8_t> matrix, Array<const int> units,
          int delta, Array<const int> order, Array<int> picked, Array<int> live, Array<int> lifetime) {
  const Target& target = target_named(name);
  const Generator code = checked_generator(matrix, units, delta);
  const long long frames = static_cast<long long>(order.size()) / code.n, size = code.k + delta;
  require_below(order, code.n);
  const Picks picks = {sized(order, frames * code.n), sized(picked, frames * size),
                       sized(live, frames * size), sized(lifetime, frames * code.n)};
  run_on_team(target, threads, code, picks, frames, target.pick);
}

void walk(const std::string& name, int threads, Array<const uint8_t> matrix, Array<const int> units,
          int delta, Array<const double> log_mass, Array<const double> mass_up_to, Array<const double> gains,
          Array<const double> costs, int stride, int sweeps, Bits64 key, Array<int> particles,
          Array<double> sums) {
  const Target& target = target_named(name);
  const Generator code = checked_generator(matrix, units, delta);
  const int cells = int(log_mass.size());
  const long long count = static_cast<long long>(particles.size()) / code.n;
  require(0 < cells && cells <= 1 << 16 && (cells & (cells - 1)) == 0, "the cells are no power of two");
  require_below(Array<const int>(particles), cells);
  const Walk job = {cells,
                    std::clamp(stride, 1, cells),
                    sweeps,
                    log_mass.data(),
                    sized(mass_up_to, cells),
                    sized(gains, cells * kStrengths),
                    sized(costs, kStrengths),
                    key,
                    sized(particles, count * code.n),
                    sized(sums, count * kStrengths)};
  run_on_team(target, threads, code, job, count, target.walk);
}

}  // namespace

void bind_bases(nb::module_& module) {
  const auto in = nb::arg();
  const auto out = nb::arg().noconvert();
  module.attr("STRENGTHS") = kStrengths;
  module.def("pick", pick, in, in, in, in, in, in, out, out, out);
  module.def("walk", walk, in, in, in, in, in, in, in, in, in, in, in, in, out, out);
}

}  // namespace lcosd
