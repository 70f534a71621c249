// The importance sampler's kernels for Python. simulation/sampling/bases.py is their other side.
#include <nanobind/stl/string.h>

#include "cpu/binding.hpp"

namespace nb = nanobind;

namespace lcosd {
namespace {

void pick(const std::string& name, int threads, Array<const uint8_t> matrix, Array<const int> units,
          int delta, Array<const int> order, Array<int> picked, Array<int> live, Array<int> lifetime) {
  const Target& target = target_named(name);
  const Generator code = checked_generator(matrix, units, delta);
  const long long frames = static_cast<long long>(order.size()) / code.n, size = code.k + delta;
  require_below(order, code.n);
  const Picks picks = {sized(order, frames * code.n), sized(picked, frames * size),
                       sized(live, frames * size), sized(lifetime, frames * code.n)};
  share_frames(target, threads, frames, [&](const Worker& worker, long long begin, long long end) {
    target.pick(code, worker, picks, begin, end);
  });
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
  share_frames(target, threads, count, [&](const Worker& worker, long long begin, long long end) {
    target.walk(code, worker, job, begin, end);
  });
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
