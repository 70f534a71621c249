// The importance sampler's frames for Python. simulation/sampling/families.py is their other side.
#include <nanobind/stl/string.h>

#include <cmath>

#include "cpu/binding.hpp"

namespace nb = nanobind;

namespace lcosd {
namespace {

// A family's numbers and arrays, by name. The dictionary keeps the arrays alive, so none may be converted.
struct Tables {
  nb::dict given;

  template <class T>
  T number(const char* name) const {
    return nb::cast<T>(given[name]);
  }
  template <class T>
  Array<const T> whole(const char* name) const {
    return nb::cast<Array<const T>>(given[name], false);
  }
  template <class T = double>
  const T* array(const char* name, long long size) const {
    auto found = whole<T>(name);
    return sized(found, size);
  }
};

Grid grid_from(const Tables& tables) {
  const int n = tables.number<int>("n");
  require(1 <= n && n <= kMaxLength, "the code is outside the limits");
  return {n,
          tables.number<double>("mean"),
          tables.number<double>("deviation"),
          tables.number<double>("width"),
          tables.number<double>("log_mass"),
          tables.array("log_density", 2 * kCells),
          tables.array("shares_below", kCells + 1),
          tables.array("wrong_chance", kCells)};
}

Ladder ladder_from(const Tables& tables, int n, long long levels) {
  const Generator code = checked_generator(tables.whole<uint8_t>("generator"), tables.whole<int>("units"),
                                           tables.number<int>("delta"));
  require(code.n == n, "the matrix has the wrong shape");
  const int crowd = tables.number<int>("crowd");
  return {code,
          tables.array("levels", levels),
          tables.array("strengths", kStrengths),
          tables.array("scores", kStrengths * 2 * kCells),
          tables.array("wrong_chances", kStrengths * kCells),
          tables.array("gains", kCells * kStrengths),
          crowd > 0 ? nullptr : tables.array("rates", levels * (code.k + code.delta)),
          tables.array("log_means", levels),
          crowd > 0 ? tables.array<short>("crowds", levels * crowd * n) : nullptr,
          crowd};
}

Contests contests_from(const Tables& tables, int n, long long count) {
  const int weights = int(tables.whole<int>("listed").size());
  const int* const starts = tables.array<int>("starts", weights + 1);
  require(starts[0] == 0 && std::is_sorted(starts, starts + weights + 1, std::less_equal<>()),
          "a weight has no words");
  require_below(tables.whole<int>("dampings"), kMostDamping + 1);
  return {weights,
          tables.array<int>("listed", weights),
          starts,
          tables.array<uint8_t>("words", 1LL * starts[weights] * ((n + 7) / 8)),
          tables.array("mass_up_to", count * weights),
          tables.array("margins", count),
          tables.array("log_unions", count),
          tables.array<int>("heaviest", count),
          tables.array<int>("dampings", count)};
}

// Each family's parts follow those of the one before.
std::vector<Family> families_from(const nb::list& given) {
  std::vector<Family> families;
  for (const nb::handle each : given) {
    const Tables tables = {nb::cast<nb::dict>(each)};
    const int first = families.empty() ? 0 : families.back().first + families.back().count;
    Family family = {
        tables.number<int>("kind"), first, tables.number<int>("count"), grid_from(tables), {}, {}, {}};
    const long long count = family.count, entries = count * 2 * kCells;
    if (family.kind == kWholeTilts)
      family.whole = {tables.array("mass_up_to", entries), tables.array("log_ratios", entries)};
    if (family.kind == kLadder) family.ladder = ladder_from(tables, family.grid.n, count);
    if (family.kind == kContests) family.contests = contests_from(tables, family.grid.n, count);
    require(families.empty() || family.grid.n == families[0].grid.n, "the families differ in length");
    families.push_back(family);
  }
  require(!families.empty(), "a mixture needs a family");
  return families;
}

const long long* as_long(const int64_t* values) { return reinterpret_cast<const long long*>(values); }

void draw(const std::string& name, int threads, const nb::list& given, Bits64 key,
          Array<const int64_t> indices, Array<const int64_t> parts, Array<double> llr, Array<uint8_t> rivals,
          Array<bool> is_kept) {
  const Target& target = target_named(name);
  const auto families = families_from(given);
  const auto frames = static_cast<long long>(indices.size()), values = frames * families[0].grid.n;
  const Drawing out = {key,
                       as_long(indices.data()),
                       as_long(sized(parts, frames)),
                       sized(llr, values),
                       sized(rivals, values),
                       sized(is_kept, frames)};
  share_frames(target, threads, frames, [&](const Worker& worker, long long begin, long long end) {
    for (const Family& family : families) target.draw_family(family, worker, out, begin, end);
  });
}

// The sums are ln of the whole mixture's density over the channel's, and then the last family's share of it.
void weigh(const std::string& name, int threads, const nb::list& given, Array<const double> log_shares,
           Array<const double> llr, Array<const int64_t> rows, Array<const uint8_t> outputs,
           Array<double> log_ratios, Array<double> sums) {
  const Target& target = target_named(name);
  const auto families = families_from(given);
  const int last = families.back().first, parts = last + families.back().count;
  const long long frames = static_cast<long long>(rows.size()), n = families[0].grid.n;
  const auto is_drawn = [&](int64_t row) { return 0 <= row && row < static_cast<long long>(llr.size()) / n; };
  require(std::all_of(rows.data(), rows.data() + frames, is_drawn), "an index is out of range");
  const Weighing job = {parts, llr.data(), as_long(rows.data()), sized(outputs, frames * n),
                        sized(log_ratios, frames * parts)};
  const double* const shares = sized(log_shares, parts);
  double* const out = sized(sums, 2 * frames);
  share_frames(target, threads, frames, [&](const Worker& worker, long long begin, long long end) {
    for (const Family& family : families) target.weigh_family(family, worker, job, begin, end);
    for (long long frame = begin; frame < end; ++frame) {
      const double* const ratios = job.log_ratios + frame * parts;
      double largest = -HUGE_VAL, before_last = 0, of_last = 0;
      for (int part = 0; part < parts; ++part) largest = std::max(largest, ratios[part] + shares[part]);
      for (int part = 0; part < parts; ++part) {
        const double log_term = ratios[part] + shares[part] - largest;
        if (log_term > -40) (part < last ? before_last : of_last) += std::exp(log_term);
      }
      out[frame] = largest + std::log(before_last + of_last);
      out[frames + frame] = of_last / (before_last + of_last);
    }
  });
}

}  // namespace

void bind_mixture(nb::module_& module) {
  const auto in = nb::arg();
  const auto out = nb::arg().noconvert();
  module.def("draw_mixture", draw, in, in, in, in, in, in, out, out, out);
  module.def("weigh_mixture", weigh, in, in, in, in, in, in, in, out, out);
}

}  // namespace lcosd
