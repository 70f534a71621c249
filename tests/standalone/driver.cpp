// The CPU kernels as a program of their own, for builds that Python cannot load: under the sanitizers,
// or for another processor. It reads one case from standard input and writes the results out.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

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

}  // namespace

int main() {
  const lcosd::Target& target = lcosd::LCOSD_TARGET_TABLE;
  const auto sizes = take<int>(6);
  lcosd::Problem problem = {sizes[0], sizes[1], sizes[2], sizes[3], sizes[4], nullptr};
  const size_t frames = size_t(sizes[5]), n = size_t(problem.n), k = size_t(problem.k);
  const auto settings = take<lcosd::Settings>(1)[0];
  const auto channel = take<lcosd::Channel>(1)[0];
  const auto code = take<int>(target.code_words(problem));
  const auto llr = take<float>(sizes[5] * problem.n);
  problem.code = code.data();

  // Exactly as large as asked for, and poisoned.
  const size_t bytes = 4 * size_t(target.memory_words(problem));
  void* memory;
  if (posix_memalign(&memory, 64, bytes) != 0) return 4;
  const lcosd::Worker worker = {static_cast<int*>(std::memset(memory, 0xa5, bytes)), nullptr, nullptr};

  std::vector<unsigned char> codewords(frames * n), messages(frames * k), proven(frames);
  std::vector<float> weights(frames);
  std::vector<int> searches(frames);
  std::vector<long long> counters(frames * lcosd::kCounters);
  target.decode(problem, worker, settings, llr.data(),
                {codewords.data(), messages.data(), weights.data(), searches.data(), proven.data()}, 0,
                sizes[5]);
  target.simulate(problem, worker, settings, channel, 0, 0, counters.data(), 0, sizes[5]);
  give(codewords);
  give(messages);
  give(weights);
  give(searches);
  give(proven);
  give(counters);
  std::free(memory);
}
