// A warp emulator: one fibre a thread, switched at every warp collective.
//
// Warps take turns at random, and a warp's lanes run in a fresh order between collectives. A launch
// fails if lanes meet at different collectives, touch memory that the kernel was not given, or share
// an address without a __syncwarp between. No other collective orders memory, as on a real device.
#pragma once
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <numeric>
#include <random>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

namespace emulator {

constexpr size_t kStackBytes = 96 << 10;

struct Fibre {
  ucontext_t context;
  jmp_buf resume;
  bool started = false;
  const void* stack = nullptr;
  size_t stack_bytes = 0;
};

// swapcontext makes a system call, so after a fibre's start _longjmp does the switching. The address
// sanitizer needs to be told of each switch instead.
__attribute__((noinline)) inline void switch_to(Fibre& from, Fibre& to) {
#ifdef __SANITIZE_ADDRESS__
  void* saved;
  __sanitizer_start_switch_fiber(&saved, to.stack, to.stack_bytes);
  swapcontext(&from.context, &to.context);
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
#else
  from.started = true;
  if (_setjmp(from.resume)) return;
  if (to.started) _longjmp(to.resume, 1);
  setcontext(&to.context);
#endif
}

// Who last used a word. An epoch is the time between two __syncwarp calls of one warp.
struct Shadow {
  uint32_t written_in, read_in;
  uint16_t writer_warp, reader_warp;  // from 1
  uint8_t writer, reader;             // lanes; 32 for several
};

struct Free {
  void operator()(void* block) const { std::free(block); }
};

struct Region {
  char* begin;
  size_t bytes;
  bool global;
  std::unique_ptr<Shadow[], Free> shadow;
  std::unique_ptr<uint32_t[], Free> sector_step;  // when each 32-byte sector was last read, and written

  Region(void* at, size_t size, bool is_global)
      : begin(static_cast<char*>(at)),
        bytes(size),
        global(is_global),
        shadow(static_cast<Shadow*>(std::calloc(size / 4 + 1, sizeof(Shadow)))),
        sector_step(static_cast<uint32_t*>(std::calloc(size / 32 + 1, 8))) {}

  bool holds(const void* address, size_t size) const {
    const uintptr_t offset = uintptr_t(address) - uintptr_t(begin);
    return offset < bytes && offset + size <= bytes;
  }
};

struct Warp {
  Fibre lanes[32];
  uintptr_t site[32];  // where each lane waits; 0 once it has returned
  uint32_t offered[32], exchanged[32];
  bool orders_memory = false;
  uint16_t id;
  unsigned block, first_thread;
  uint32_t epoch;
  long long clock = 0;
  Region* shared;
};

struct Statistics {
  long long collectives, global_bytes;
};

struct Launch {
  void (*body)(void**);
  void** arguments;
  unsigned block_threads;
  std::vector<Region> global, shared;
  Fibre scheduler;
  Warp* warp;
  const uint8_t* order;  // of the lanes in this step
  int turn, lane;
  uint32_t step = 0, epochs = 0;
  Statistics statistics = {};
  char error[200] = "";
};

inline thread_local Launch* launch __attribute__((tls_model("initial-exec")));

inline void fail(const char* what) {
  std::snprintf(launch->error, sizeof launch->error, "%s (warp %d, lane %d)", what, launch->warp->id,
                launch->lane);
  switch_to(launch->warp->lanes[launch->lane], launch->scheduler);
}

inline void pass_turn(uintptr_t site) {
  Launch& now = *launch;
  Fibre& own = now.warp->lanes[now.lane];
  now.warp->site[now.lane] = site;
  if (++now.turn == 32) return switch_to(own, now.scheduler);
  now.lane = now.order[now.turn];
  switch_to(own, now.warp->lanes[now.lane]);
}

// Waits for the whole warp, and returns what each lane offered. The return address and the stack's
// depth tell collectives apart, so the build must not duplicate code: see build.py.
__attribute__((noinline)) inline const uint32_t* collective(unsigned mask, uint32_t value,
                                                            bool orders_memory = false) {
  if (mask != 0xffffffffu) fail("a collective with a partial mask");
  Warp& warp = *launch->warp;
  warp.offered[launch->lane] = value;
  warp.orders_memory = orders_memory;
  const uintptr_t depth = uintptr_t(__builtin_frame_address(0)) - uintptr_t(warp.lanes[launch->lane].stack);
  pass_turn(uintptr_t(__builtin_return_address(0)) ^ depth << 44);
  return warp.exchanged;
}

inline Region& region_of(const void* address, size_t size, bool writes) {
  Region* found = launch->warp->shared->holds(address, size) ? launch->warp->shared : nullptr;
  for (size_t i = 0; !found && i < launch->global.size(); ++i)
    if (launch->global[i].holds(address, size)) found = &launch->global[i];
  if (!found) fail(writes ? "an out-of-bounds write" : "an out-of-bounds read");
  if (uintptr_t(address) % size != 0) fail("a misaligned access");
  if (found->global) {
    // Lanes that use one sector in the same step share a transaction.
    uint32_t& seen = found->sector_step[(static_cast<const char*>(address) - found->begin) / 32 * 2 + writes];
    if (seen != launch->step) launch->statistics.global_bytes += 32;
    seen = launch->step;
  }
  return *found;
}

__attribute__((noinline)) inline void watch(const void* address, size_t size, bool writes) {
  Region& region = region_of(address, size, writes);
  if (writes && size < 4) return;  // results, a byte a lane, that no kernel reads
  Shadow& word = region.shadow[(static_cast<const char*>(address) - region.begin) / 4];
  const Warp& warp = *launch->warp;
  const uint8_t lane = uint8_t(launch->lane);
  if ((word.writer_warp && word.writer_warp != warp.id) ||
      (writes && word.reader_warp && word.reader_warp != warp.id))
    fail("a race between warps");
  if (word.written_in == warp.epoch && word.writer != lane)
    fail("a race: no __syncwarp after another lane's write");
  if (writes) {
    if (word.read_in == warp.epoch && word.reader != lane)
      fail("a race: no __syncwarp after another lane's read");
    word.written_in = warp.epoch;
    word.writer = lane;
    word.writer_warp = warp.id;
  } else {
    word.reader = word.read_in == warp.epoch && word.reader != lane ? 32 : lane;
    word.read_in = warp.epoch;
    word.reader_warp = warp.id;
  }
}

inline void thread_main() {
#ifdef __SANITIZE_ADDRESS__
  Fibre& scheduler = launch->scheduler;
  const bool first = scheduler.stack == nullptr;
  __sanitizer_finish_switch_fiber(nullptr, first ? &scheduler.stack : nullptr,
                                  first ? &scheduler.stack_bytes : nullptr);
#endif
  launch->body(launch->arguments);
  pass_turn(0);
}

inline void start_fibre(Fibre& fibre, char* stack) {
  getcontext(&fibre.context);
  fibre.stack = fibre.context.uc_stack.ss_sp = stack;
  fibre.stack_bytes = fibre.context.uc_stack.ss_size = kStackBytes;
  makecontext(&fibre.context, thread_main, 0);
}

inline void run(Launch& now, unsigned blocks, size_t shared_bytes, unsigned seed) {
  launch = &now;
  std::mt19937 random(seed);
  uint8_t orders[64][32];
  for (auto& order : orders) {
    std::iota(order, order + 32, 0);
    std::shuffle(order, order + 32, random);
  }
  std::vector<std::vector<uint32_t>> shared(blocks, std::vector<uint32_t>(shared_bytes / 4));
  for (auto& memory : shared) {
    std::generate(memory.begin(), memory.end(), std::ref(random));  // poison
    now.shared.emplace_back(memory.data(), shared_bytes, false);
  }
  const unsigned per_block = now.block_threads / 32;
  std::vector<Warp> warps(blocks * per_block);
  // The odd stride keeps the stacks' tops off the same cache sets.
  const size_t stride = kStackBytes + 1216;
  const std::unique_ptr<char[]> stacks(new char[warps.size() * 32 * stride]);
  std::vector<Warp*> running;
  for (unsigned i = 0; i < warps.size(); ++i) {
    Warp& warp = warps[i];
    warp.id = uint16_t(i + 1);
    warp.block = i / per_block;
    warp.first_thread = i % per_block * 32;
    warp.epoch = ++now.epochs;
    warp.shared = &now.shared[warp.block];
    for (unsigned lane = 0; lane < 32; ++lane)
      start_fibre(warp.lanes[lane], &stacks[(i * 32 + lane) * stride]);
    running.push_back(&warp);
  }

  for (size_t pick = 0; !running.empty() && !now.error[0];) {
    if (pick >= running.size() || random() % 8 == 0) pick = random() % running.size();
    Warp& warp = *(now.warp = running[pick]);
    now.order = orders[random() % 64];
    now.turn = 0;
    now.lane = now.order[0];
    ++now.step;
    switch_to(now.scheduler, warp.lanes[now.lane]);
    if (now.error[0]) break;
    if (std::count(warp.site, warp.site + 32, warp.site[0]) != 32)
      std::snprintf(now.error, sizeof now.error, "a divergent collective (warp %d)", warp.id);
    if (warp.site[0] == 0) running.erase(running.begin() + long(pick));
    std::memcpy(warp.exchanged, warp.offered, sizeof warp.offered);
    if (warp.orders_memory) warp.epoch = ++now.epochs;
    ++warp.clock, ++now.statistics.collectives;
  }
}

}  // namespace emulator
