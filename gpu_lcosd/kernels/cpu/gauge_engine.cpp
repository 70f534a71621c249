// gauge/gauge.hpp for Python. backends/gauge.py is its other side.
#include <nanobind/stl/string.h>

#include "cpu/binding.hpp"

namespace nb = nanobind;

namespace lcosd {
namespace {

// Calls work(row, n, index) for each row.
template <class Work>
void each_row(int threads, long long rows_per_thread, Array<const float> values, Work work) {
  require(values.ndim() == 2 && values.shape(1) <= 1 << 20, "the values have the wrong shape");
  const int n = int(values.shape(1));
  Team(std::max(threads, 1), 0, rows_per_thread)
      .run(static_cast<long long>(values.shape(0)), 1024, [&](const Worker&, long long begin, long long end) {
        for (long long index = begin; index < end; ++index) work(values.data() + index * n, n, index);
        return true;
      });
}

void typical_sizes(const std::string& name, int threads, Array<const float> values, Array<float> sizes) {
  const Target& target = target_named(name);
  require(values.ndim() == 2 && values.shape(1) <= 1024, "the values have the wrong shape");
  float* const out = sized(sizes, static_cast<long long>(values.shape(0)));
  each_row(threads, 4096, values,
           [&](const float* row, int n, long long index) { out[index] = target.typical_size(row, n); });
}

void fit_scales(const std::string& name, int threads, Array<const float> values,
                Array<const float> soft_weights, int checks, float given, Array<float> fits) {
  const Target& target = target_named(name);
  const auto rows = static_cast<long long>(values.shape(0));
  const float* const weights = sized(soft_weights, rows);
  Fit* const out = reinterpret_cast<Fit*>(sized(fits, rows * int(sizeof(Fit) / sizeof(float))));
  each_row(threads, 256, values, [&](const float* row, int n, long long index) {
    out[index] = target.fit_scale(row, n, weights[index], checks, given);
  });
}

void scale_rows(int threads, Array<const float> values, Array<const float> factors, Array<float> scaled) {
  const float* const by = sized(factors, static_cast<long long>(values.shape(0)));
  float* const out = sized(scaled, static_cast<long long>(values.size()));
  each_row(threads, 2048, values, [&](const float* row, int n, long long index) {
    const float factor = by[index];
    for (int i = 0; i < n; ++i) out[index * n + i] = row[i] * factor;
  });
}

}  // namespace

void bind_gauge(nb::module_& module) {
  const auto in = nb::arg();
  const auto out = nb::arg().noconvert();
  module.def("typical_sizes", typical_sizes, in, in, in, out);
  module.def("scale_rows", scale_rows, in, in, in, out);
  module.def("fit_scales", fit_scales, in, in, in, in, in, in, out);
}

}  // namespace lcosd
