// Runs a range of frames on several threads, without the GIL, and gives up on Ctrl-C.
#pragma once
#include <nanobind/nanobind.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "cpu/target.hpp"

namespace lcosd {

class Team {
 public:
  // Starting a thread costs about as much as `frames_per_thread` frames, unless a call says otherwise.
  Team(int threads, long long memory_words, long long frames_per_thread = 16)
      : threads_(threads), memory_words_(memory_words), frames_per_thread_(frames_per_thread) {}

  int threads() const { return threads_; }

  // Calls work(worker, begin, end) on pieces of [0, frames) until it returns false. Pieces have at
  // most `piece` frames. Raises the Python exception if a signal handler made one.
  template <class Work>
  void run(long long frames, long long piece, Work work, long long frames_per_thread = 0) {
    bool signalled = false;
    {
      nanobind::gil_scoped_release released;
      Shift shift;
      // The work has a heavy tail, so small batches go out in smaller pieces.
      piece = std::clamp<long long>(frames / (8LL * threads_), 1, piece);
      const auto take_pieces = [&](const Worker& worker) {
        for (long long begin; (begin = shift.next.fetch_add(piece)) < frames;) {
          if (!work(worker, begin, std::min(begin + piece, frames))) shift.next = frames;
          if (begin + piece < frames && worker.poll(worker.poll_context)) return;
        }
      };
      std::vector<Memory> memory;
      const long long wanted = std::clamp<long long>(
          frames / (frames_per_thread ? frames_per_thread : frames_per_thread_), 1, threads_);
      while (static_cast<long long>(memory.size()) < wanted) memory.push_back(borrow());

      std::vector<std::thread> helpers;
      helpers.reserve(memory.size());
      try {
        for (size_t i = 1; i < memory.size(); ++i)
          helpers.emplace_back([&, i] {
            take_pieces({aligned(memory[i]), Shift::is_cancelled, &shift});
            const std::lock_guard lock(shift.mutex);
            ++shift.finished;
            shift.changed.notify_one();
          });
      } catch (const std::system_error&) {
        // The threads that did start share the frames.
      }
      take_pieces({aligned(memory[0]), Shift::check_signals, &shift});
      while (!shift.wait_for(helpers.size())) Shift::check_signals(&shift);
      for (std::thread& helper : helpers) helper.join();
      signalled = shift.cancelled;
      const std::lock_guard lock(mutex_);
      for (Memory& block : memory) spare_.push_back(std::move(block));
    }
    if (signalled) throw nanobind::python_error();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr auto kPollPeriod = std::chrono::milliseconds(50);

  struct Free {
    void operator()(void* block) const { std::free(block); }
  };
  using Memory = std::unique_ptr<void, Free>;

  // The state of one call.
  struct Shift {
    alignas(64) std::atomic<long long> next{0};
    alignas(64) std::atomic<bool> cancelled{false};
    Clock::time_point checked = Clock::now();
    std::mutex mutex;
    std::condition_variable changed;
    size_t finished = 0;

    static bool is_cancelled(void* shift) { return static_cast<Shift*>(shift)->cancelled; }

    // Only the calling thread may run Python's signal handlers.
    static bool check_signals(void* context) {
      Shift& shift = *static_cast<Shift*>(context);
      if (!shift.cancelled && Clock::now() - shift.checked > kPollPeriod) {
        nanobind::gil_scoped_acquire held;
        shift.cancelled = PyErr_CheckSignals() != 0;
        shift.checked = Clock::now();
      }
      return shift.cancelled;
    }

    bool wait_for(size_t helpers) {
      std::unique_lock lock(mutex);
      return changed.wait_for(lock, kPollPeriod, [&] { return finished == helpers; });
    }
  };

  static int* aligned(const Memory& block) {
    return reinterpret_cast<int*>((reinterpret_cast<uintptr_t>(block.get()) + 63) / 64 * 64);
  }

  // Calls from several Python threads each get memory of their own. calloc maps pages lazily, so
  // the room for the longest lists costs nothing until a frame needs it.
  Memory borrow() {
    const std::lock_guard lock(mutex_);
    Memory block;
    if (spare_.empty()) {
      block.reset(std::calloc(static_cast<size_t>(memory_words_) + 16, sizeof(int)));
      if (!block) throw std::bad_alloc();
    } else {
      block = std::move(spare_.back());
      spare_.pop_back();
    }
    return block;
  }

  int threads_;
  long long memory_words_, frames_per_thread_;
  std::mutex mutex_;
  std::vector<Memory> spare_;
};

}  // namespace lcosd
