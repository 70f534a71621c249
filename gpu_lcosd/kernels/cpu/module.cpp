// gpu_lcosd._native: the CPU kernels for Python. backends/cpu.py is its other side.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "cpu/binding.hpp"
#include "cpu/census_taker.hpp"
#include "cpu/lighter.hpp"
#include "cpu/rounds.hpp"
#include "cuda/plan.hpp"

namespace nb = nanobind;
using namespace lcosd;

namespace {

using SettingsTuple = std::tuple<int, float, int, int, int, int, float, int, int, int, int, int, int, int,
                                 int, float, float, float, int>;

// The widest first.
std::vector<std::pair<std::string, const Target*>> usable_targets() {
  std::vector<std::pair<std::string, const Target*>> targets;
#ifdef LCOSD_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw"))
    targets.emplace_back("avx512", &avx512_target);
  if (avx2) targets.emplace_back("avx2", &avx2_target);
#endif
  targets.emplace_back("portable", &portable_target);
  return targets;
}

Settings settings_from(const SettingsTuple& fields) {
  const auto settings = std::apply([](auto... field) { return Settings{field...}; }, fields);
  require(0 <= settings.tries && settings.tries <= 1 << 19 && settings.persistence >= 0,
          "the tries are outside the limits");
  require(0 <= settings.far_cut && settings.far_cut <= settings.dai_cut && settings.dai_cut <= kCutSteps &&
              0 <= settings.cut_span && settings.cut_span <= 16 &&
              (settings.cut_span == 0 || settings.rule == kDai) && 0 <= settings.shortcut_share &&
              settings.shortcut_share <= kLargestShare,
          "the effort is outside the limits");
  require(kDecision <= settings.output && settings.output <= kBitLlrs && settings.min_list >= 1,
          "the soft output is outside the limits");
  require(!settings.mirrors || (settings.cut_span > 0 && settings.output == kDecision),
          "the mirror score needs the decisions of an effort");
  return settings;
}

Channel channel_from(const nb::bytes& packed) {
  Channel channel;
  require(packed.size() == sizeof channel, "the channel has the wrong size");
  std::memcpy(&channel, packed.c_str(), sizeof channel);
  return channel;
}

// A vector load that crosses two of them takes twice as long.
struct alignas(64) CacheLine {
  int words[16];
};

std::vector<CacheLine> aligned_tables(const Target& target, const Problem& problem, Array<const int> code) {
  std::vector<CacheLine> lines(code.size() / 16 + 1);
  std::memcpy(lines.data(), sized(code, target.code_words(problem)), code.nbytes());
  return lines;
}

void transmit(const std::string& name, int threads, Array<const int> code, int n, int k,
              const nb::bytes& source, Array<const int64_t> indices, Array<uint8_t> codewords,
              Array<uint8_t> messages, Array<float> llr) {
  const Target& target = target_named(name);
  Problem problem = checked_problem(n, k, 0, 1, -1);  // the least workspace
  const auto tables = aligned_tables(target, problem, code);
  problem.code = tables.front().words;
  const auto channel = channel_from(source);
  const auto frames = static_cast<long long>(indices.size());
  const Transmitted out = {sized(codewords, frames * n), sized(messages, frames * k), sized(llr, frames * n)};
  Team team(std::max(threads, 1), target.plain_memory_words(problem), 256);
  team.run(frames, 256, [&](const Worker& worker, long long begin, long long end) {
    target.transmit(problem, worker, channel, reinterpret_cast<const long long*>(indices.data()), out, begin,
                    end);
    return true;
  });
}

class Engine {
 public:
  Engine(const std::string& target, Array<const int> code, int n, int k, int delta, int max_list, int order,
         int threads, int capacity, Array<const int> join_plan, bool slow_frames)
      : target_(target_named(target)),
        problem_(checked_problem(n, k, delta, max_list, order, capacity)),
        code_(aligned_tables(target_, problem_, code)),
        join_plan_(sized(join_plan, LCOSD_TARGET::join_plan_words()), join_plan.data() + join_plan.size()),
        team_(std::max(threads, 1), target_.memory_words(problem_), slow_frames ? 1 : 16),
        // A piece should take well under the polling period even on the largest trellis.
        piece_(slow_frames ? 1 : std::clamp((1 << 22) / (k << delta), 1, 64)) {
    problem_.code = code_.front().words;
    problem_.join_plan = join_plan_.data();
  }

  long long memory_bytes(bool is_soft) const {
    return 4 * (is_soft ? target_.memory_words : target_.plain_memory_words)(problem_);
  }

  long long decode(const SettingsTuple& rule, Array<const float> llr, Array<uint8_t> codewords,
                   Array<uint8_t> messages, Array<float> soft_weights, Array<int> searches,
                   Array<bool> proven_ml, std::optional<Array<float>> error_probability,
                   std::optional<Array<float>> bit_llrs) {
    const auto frames = static_cast<long long>(searches.size());
    const auto settings = checked_settings(rule);
    const float* const input = sized(llr, frames * problem_.n);
    const Decisions out = {
        sized(codewords, frames * problem_.n),
        sized(messages, frames * problem_.k),
        sized(soft_weights, frames),
        searches.data(),
        reinterpret_cast<unsigned char*>(sized(proven_ml, frames)),
        settings.output >= kProbability ? sized(error_probability.value(), frames) : nullptr,
        settings.output == kBitLlrs ? sized(bit_llrs.value(), frames * problem_.n) : nullptr};
    long long nan = -1;
    in_passes(settings, frames, [&](const Doubts& doubts, long long from, long long to) {
      nan = first_nan(team_, to - from, piece_, [&](const Worker& worker, long long begin, long long end) {
        return target_.decode(problem_, worker, settings, doubts, input, out, from + begin, from + end);
      });
      return nan < 0;
    });
    return nan;
  }

  void simulate(const SettingsTuple& rule, const nb::bytes& source, unsigned long long first,
                long long frames, int group_bits, Array<int64_t> counters) {
    require(frames > 0 && 0 <= group_bits && group_bits < 62, "no frames, or too large a group");
    auto* const sums =
        reinterpret_cast<long long*>(sized(counters, (((frames - 1) >> group_bits) + 1) * kCounters));
    const auto settings = checked_settings(rule);
    require(settings.output != kBitLlrs, "a simulation has no room for the bits' LLRs");
    const auto channel = channel_from(source);
    in_passes(settings, frames, [&](const Doubts& doubts, long long from, long long to) {
      team_.run(to - from, piece_, [&](const Worker& worker, long long begin, long long end) {
        target_.simulate(problem_, worker, settings, doubts, channel, first, group_bits, sums, from + begin,
                         from + end);
        return true;
      });
      return true;
    });
  }

  long long candidates(Array<const float> llr, Array<uint8_t> codewords, Array<double> partial_weights) {
    require(problem_.order < 0, "an order gives only decisions");
    const long long frames = static_cast<long long>(llr.size()) / problem_.n;
    const long long listed = frames * std::min(problem_.max_list, 1 << std::min(problem_.k, 30));
    const float* const input = sized(llr, frames * problem_.n);
    const Lists out = {sized(codewords, listed * problem_.n), sized(partial_weights, listed)};
    return first_nan(team_, frames, piece_, [&](const Worker& worker, long long begin, long long end) {
      return target_.candidates(problem_, worker, input, out, begin, end);
    });
  }

 private:
  template <class Pass>
  void in_passes(const Settings& settings, long long frames, Pass pass) {
    const auto share = [&](LCOSD_TARGET::Step step, long long count, auto work) {
      // A step can be too short for the team to look for a signal.
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      const auto whole_piece = [&](const Worker& worker, long long begin, long long end) {
        work(worker, begin, end);
        return true;
      };
      if (step == LCOSD_TARGET::kTries) team_.run(count, 32, whole_piece, 16);
      else team_.run(count, 256, whole_piece, 4096);
    };
    LCOSD_TARGET::run_with_tries(target_, problem_, settings, team_.threads(), frames, share, pass);
  }

  Settings checked_settings(const SettingsTuple& fields) const {
    const Settings settings = settings_from(fields);
    require(problem_.order < 0 ||
                (settings.rule < kNoRule && settings.tries == 0 && settings.output == kDecision),
            "an order gives only decisions");
    return settings;
  }

  const Target& target_;
  Problem problem_;
  std::vector<CacheLine> code_;
  std::vector<int> join_plan_;
  Team team_;
  int piece_;
};

void open_census(CensusTaker* taker, const std::string& target, Array<const uint8_t> matrix, Bits64 key,
                 int outside, int flips, int step_bits, int threads, size_t room, size_t lightest_room) {
  require(matrix.ndim() == 2 && 1 <= matrix.shape(1) && matrix.shape(1) <= kMaxLength,
          "the matrix has the wrong shape");
  require(matrix.shape(0) <= size_t(flips > 0 ? kMaxLength : kMaxEnumeratedRows),
          "the matrix has too many rows");
  const int rows = int(matrix.shape(0)), n = int(matrix.shape(1));
  require(0 <= flips && flips <= kMaxFlips && 0 <= outside && outside <= std::min(rows, n),
          "the window is outside the limits");
  require(0 <= step_bits && step_bits <= 30, "a window may not take so many steps");
  new (taker) CensusTaker(target_named(target), {matrix.data(), matrix.data() + matrix.size()},
                          {n, rows, nullptr, key, outside, flips, step_bits, {}}, std::max(threads, 1), room,
                          lightest_room);
}

void count_frames_on_lattice(Array<const double> llr, Array<double> counts) {
  require(llr.ndim() == 2 && llr.shape(0) == counts.size(), "an array has the wrong size");
  for (size_t frame = 0; frame < counts.size(); ++frame)
    counts.data()[frame] = count_on_lattice(llr.data() + frame * llr.shape(1), int(llr.shape(1)));
}

void bind_census(nb::module_& module) {
  using Taker = const CensusTaker&;
  nb::class_<CensusTaker>(module, "CensusTaker")
      .def("__init__", open_census)
      .def("take", &CensusTaker::take)
      .def("hits", [](Taker taker) { return taker.by_weight(taker.counts.hits); })
      .def("squared_hits", [](Taker taker) { return taker.by_weight(taker.counts.squared_hits); })
      .def("most_hits", [](Taker taker) { return taker.by_weight(taker.counts.most_hits); })
      .def("steps", [](Taker taker) { return taker.counts.steps; })
      .def("lost_windows", [](Taker taker) { return taker.counts.lost_windows; })
      .def("most_dependent", [](Taker taker) { return taker.counts.most_dependent; })
      .def("has_all", [](Taker taker, int weight) { return taker.collector.has_all(weight); })
      .def("kept", [](Taker taker, int weight) { return taker.collector.size(weight); })
      .def("packed_words", [](Taker taker, int weight) {
        const std::string packed = taker.collector.packed_words(weight);
        return nb::bytes(packed.data(), packed.size());
      });
}

}  // namespace

const Target& lcosd::target_named(const std::string& name) {
  for (const auto& [known, target] : usable_targets())
    if (known == name) return *target;
  throw std::invalid_argument("this processor cannot run " + name);
}

NB_MODULE(_native, module) {
  // Any library that keeps a module alive past Python's exit keeps its decoders too, which is no leak of
  // ours.
  nb::set_leak_warnings(false);
  bind_bases(module);
  bind_census(module);
  bind_gauge(module);
  bind_mixture(module);
  bind_serial(module);
  module.def("count_on_lattice", count_frames_on_lattice, nb::arg(), nb::arg().noconvert());
  const auto in = nb::arg();
  const auto out = nb::arg().noconvert();
  module.def("transmit", transmit, in, in, in, in, in, in, in, out, out, out);
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const auto& target : usable_targets()) names.push_back(target.first);
    return names;
  });
  module.def("column_words", [](int rows) { return LCOSD_TARGET::column_words(rows); });
  module.def("full_capacity", [](int max_list) { return LCOSD_TARGET::full_capacity(max_list); });
  module.def("round_length", [](int done, int most) { return LCOSD_TARGET::round_length(done, most); });
  module.def("record_words", [](int n, int k, int output) {
    return LCOSD_TARGET::record_layout(LCOSD_TARGET::make_join_shape(n, k), output).size;
  });
  module.def("report_words", [](int n, int output) { return LCOSD_TARGET::report_size(n, output); });
  module.def("cuda_join_plan", [](int n, int k) {
    const auto plan = LCOSD_TARGET::place_join(n, k);
    return std::tuple(4LL * plan.memory.shared_words, 4LL * plan.memory.global_words);
  });
  // The long launch has its full capacity and the beam search, unless a capacity is given.
  module.def(
      "cuda_plan",
      [](int n, int k, int delta, int max_list, bool is_long, bool is_soft, int capacity, int order) {
        checked_problem(n, k, delta, max_list, order);
        require(0 <= capacity && capacity < 1 << 22, "the capacity is outside the limits");
        const auto plan = LCOSD_TARGET::make_plan({n, k, delta, max_list, order}, is_long, is_soft, capacity);
        return std::tuple(4LL * plan.memory.shared_words, 4LL * plan.memory.global_words);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg() = false, nb::arg() = 0,
      nb::arg() = -1);
  nb::class_<Engine>(module, "Engine")
      .def(nb::init<const std::string&, Array<const int>, int, int, int, int, int, int, int, Array<const int>,
                    bool>())
      .def("memory_bytes", &Engine::memory_bytes)
      // An output must not be converted, or the results would go to a copy.
      .def("decode", &Engine::decode, nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().noconvert(),
           nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().noconvert(),
           nb::arg().noconvert() = nb::none(), nb::arg().noconvert() = nb::none())
      .def("simulate", &Engine::simulate, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg().noconvert())
      .def("candidates", &Engine::candidates, nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}
