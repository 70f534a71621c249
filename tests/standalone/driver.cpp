// The CPU kernels as a program of their own, for builds that Python cannot load: under the sanitizers,
// or for another processor. It reads one case from standard input and writes the results out.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <vector>

#include "cpu/rounds.hpp"
#include "cpu/target.cpp"

namespace {

template <class T>
std::vector<T> take(long long count) {
  std::vector<T> values(static_cast<size_t>(count));
  if (std::fread(values.data(), sizeof(T), values.size(), stdin) != values.size()) std::exit(3);
  return values;
}

template <class T>
void give(const std::vector<T>& values) {
  std::fwrite(values.data(), sizeof(T), values.size(), stdout);
}

// Its memory is exactly as large as asked for.
lcosd::Worker poisoned_worker(long long bytes) {
  void* memory;
  if (posix_memalign(&memory, 64, size_t(bytes)) != 0) std::exit(4);
  return {static_cast<int*>(std::memset(memory, 0xa5, size_t(bytes))), nullptr, nullptr};
}

// Two windows on the checks, and then the span of their first few. Every word is offered, and dropped.
void take_census(const lcosd::Target& target, int n) {
  const auto sizes = take<int>(3);
  const auto checks = take<unsigned char>(sizes[0] * n);
  const std::vector<lcosd::Bits64> limits(size_t(n) + 1, ~0ull);
  const lcosd::WordSink sink = {limits.data(), [](void*, int, lcosd::Bits64) { return true; },
                                [](void*, int, lcosd::Bits64, const lcosd::PackedWord&) {}, nullptr};
  lcosd::Census census = {n, sizes[0], checks.data(), 7, sizes[1], sizes[2], 26, sink};
  std::vector<lcosd::CensusCounts> counts(2);
  const lcosd::Worker worker = poisoned_worker(target.window_bytes(census));
  target.search_windows(census, worker, counts[0], 0, 2);
  census.rows = census.rows < 6 ? census.rows : 6;
  target.enumerate(census, worker, counts[1], 0, 1 << census.rows);
  for (const auto& each : counts) give(std::vector<lcosd::Bits64>(each.hits, each.hits + n + 1));
  std::free(worker.memory);
}

// A few particles walk, and one frame's right part is picked.
void walk_and_pick(const lcosd::Target& target, int n) {
  const auto sizes = take<int>(4);
  const int k = sizes[0], delta = sizes[1], cells = sizes[2], stride = sizes[3], particles = 3;
  const auto matrix = take<unsigned char>(k * n);
  const auto units = take<int>(k), order = take<int>(n);
  const auto log_mass = take<double>(cells), mass_up_to = take<double>(cells);
  const auto gains = take<double>(cells * lcosd::kStrengths), costs = take<double>(lcosd::kStrengths);
  auto crowd = take<int>(particles * n);
  const lcosd::Generator code = {n, k, delta, matrix.data(), units.data()};
  const lcosd::Worker worker = poisoned_worker(target.bases_bytes);
  std::vector<double> sums(particles * lcosd::kStrengths);
  target.walk(code, worker,
              {cells, stride, 2, log_mass.data(), mass_up_to.data(), gains.data(), costs.data(), 7,
               crowd.data(), sums.data()},
              0, particles);
  std::vector<int> picked(size_t(k + delta)), live(picked), lifetime(order);
  target.pick(code, worker, {order.data(), picked.data(), live.data(), lifetime.data()}, 0, 1);
  for (const auto& each : {crowd, picked, live, lifetime}) give(each);
  std::free(worker.memory);
}

}  // namespace

int main() {
  const lcosd::Target& target = lcosd::LCOSD_TARGET_TABLE;
  const auto sizes = take<int>(7);
  lcosd::Problem problem = {sizes[0], sizes[1], sizes[2], sizes[3], sizes[4], nullptr, sizes[6]};
  const size_t frames = size_t(sizes[5]), n = size_t(problem.n), k = size_t(problem.k);
  const auto settings = take<lcosd::Settings>(1)[0];
  const auto channel = take<lcosd::Channel>(1)[0];
  const auto code = take<int>(target.code_words(problem));
  const auto join_plan = take<int>(LCOSD_TARGET::join_plan_words());
  const auto llr = take<float>(sizes[5] * problem.n);
  problem.code = code.data();
  problem.join_plan = join_plan.data();

  const lcosd::Worker worker = poisoned_worker(4 * target.memory_words(problem));

  std::vector<unsigned char> codewords(frames * n), messages(frames * k), proven(frames);
  std::vector<float> weights(frames), chances(frames), bit_llrs(frames * n);
  std::vector<int> searches(frames);
  std::vector<long long> counters(frames * lcosd::kCounters);
  const lcosd::Decisions out = {codewords.data(), messages.data(), weights.data(), searches.data(),
                                proven.data(),    chances.data(),  bit_llrs.data()};
  const auto alone = [&](LCOSD_TARGET::Step, long long count, auto work) { work(worker, 0, count); };
  LCOSD_TARGET::run_with_tries(target, problem, settings, 1, sizes[5], alone,
                               [&](const lcosd::Doubts& doubts, long long begin, long long end) {
                                 return target.decode(problem, worker, settings, doubts, llr.data(), out,
                                                      begin, end) < 0;
                               });
  lcosd::Settings simulated = settings;
  if (settings.output == lcosd::kBitLlrs) simulated.output = lcosd::kProbability;
  LCOSD_TARGET::run_with_tries(target, problem, simulated, 1, sizes[5], alone,
                               [&](const lcosd::Doubts& doubts, long long begin, long long end) {
                                 target.simulate(problem, worker, simulated, doubts, channel, 0, 0,
                                                 counters.data(), begin, end);
                                 return true;
                               });
  give(codewords);
  give(messages);
  give(weights);
  give(searches);
  give(proven);
  if (settings.output == lcosd::kBitLlrs) {
    give(chances);
    give(bit_llrs);
  }
  give(counters);
  std::vector<long long> indices(frames);
  std::iota(indices.begin(), indices.end(), 0);
  target.transmit(problem, worker, channel, indices.data(),
                  {codewords.data(), messages.data(), bit_llrs.data()}, 0, sizes[5]);
  give(codewords);
  give(messages);
  give(bit_llrs);
  std::free(worker.memory);
  take_census(target, problem.n);
  walk_and_pick(target, problem.n);
}
