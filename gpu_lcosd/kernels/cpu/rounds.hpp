// A call with tries on the CPU: the first lists, the rounds of tries, and then the doubtful frames'
// results. backends/cuda/rounds.py takes the same steps on a GPU.
#pragma once
#include <algorithm>
#include <memory>

#include "cpu/target.hpp"
#include "shape/tries_layout.hpp"

namespace LCOSD_TARGET {

// The memory for a call's records, and that for a round's reports, for each thread. Little of it is touched.
constexpr long long kRecordWords = 1 << 23, kReportWords = 1 << 20;

// The steps cost unlike amounts, so they are shared among threads in unlike ways.
enum Step { kTries, kMerges };

// `share(step, count, work)` calls work(worker, begin, end) on pieces of [0, count).
template <class Share>
void run_rounds(const Target& target, const Problem& problem, const Settings& settings, int threads,
                const Doubts& doubts, Share share) {
  int waiting = *doubts.count;
  const long long report = report_size(problem.n, settings.output);
  const long long most_reports =
      std::min(std::max(threads * kReportWords / report, 1LL * kLongestRound), 1LL * waiting * kLongestRound);
  const std::unique_ptr<int[]> reports(new int[size_t(most_reports * report)]),
      spare(new int[size_t(waiting)]);
  int *slots = doubts.slots, *next_slots = spare.get();
  for (int done = 0, tries; waiting > 0; done += tries) {
    tries = round_length(done, settings.tries);
    int next_count = 0;
    for (int first = 0, frames; first < waiting; first += frames) {
      frames = int(std::min<long long>(waiting - first, most_reports / tries));
      const Round round = {doubts.records, slots + first, reports.get(), next_slots,
                           &next_count,    done,          tries};
      share(kTries, 1LL * frames * tries, [&](const Worker& worker, long long begin, long long end) {
        target.make_tries(problem, worker, settings, round, begin, end);
      });
      share(kMerges, frames, [&](const Worker&, long long begin, long long end) {
        target.merge(problem, settings, round, begin, end);
      });
    }
    waiting = next_count;
    std::swap(slots, next_slots);
  }
}

// `pass(doubts, begin, end)` decodes or simulates those frames, and returns false if the call must end.
template <class Share, class Pass>
void run_with_tries(const Target& target, const Problem& problem, const Settings& settings, int threads,
                    long long frames, Share share, Pass pass) {
  if (settings.tries == 0) return void(pass(Doubts{}, 0, frames));
  const long long record = record_layout(make_join_shape(problem.n, problem.k), settings.output).size;
  const long long most_frames = std::min({frames, threads * kRecordWords / record, 1LL << 30});
  const std::unique_ptr<int[]> records(new int[size_t(most_frames * record)]),
      slots(new int[size_t(most_frames)]);
  for (long long first = 0; first < frames; first += most_frames) {
    int count = 0;
    Doubts doubts = {records.get(), slots.get(), &count, first, false};
    if (!pass(doubts, first, std::min(first + most_frames, frames))) return;
    if (count == 0) continue;
    run_rounds(target, problem, settings, threads, doubts, share);
    doubts.are_tried = true;
    pass(doubts, 0, count);
  }
}

}  // namespace LCOSD_TARGET
