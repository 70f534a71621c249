// What each instruction set's build of the kernels offers to the extension module.
#pragma once
#include "mixture/jobs.hpp"
#include "shape/job.hpp"
#include "spectrum/census.hpp"

namespace lcosd {

struct Problem {
  int n, k, delta, max_list;
  int capacity;  // of the pool in nodes, or 0 for the usual one
  const int* code;
  int order = -1;  // if not negative, it is classic OSD, and max_list counts the patterns within this order
  const int* join_plan = nullptr;
};

// One thread's memory, and its way of asking whether to give up.
struct Worker {
  int* memory;
  bool (*poll)(void*);
  void* poll_context;
};

// Each function handles frames `begin` to `end`, and returns early once `poll` says so.
struct Target {
  long long (*memory_words)(const Problem&);
  long long (*plain_memory_words)(const Problem&);  // what it touches with no soft output
  int (*code_words)(const Problem&);
  // Returns the first frame that holds a NaN, or -1.
  long long (*decode)(const Problem&, const Worker&, const Settings&, const Doubts&, const float* llr,
                      const Decisions&, long long begin, long long end);
  // Frame `first + i` adds to row `i >> group_bits` of the counters.
  void (*simulate)(const Problem&, const Worker&, const Settings&, const Doubts&, const Channel&,
                   unsigned long long first, int group_bits, long long* counters, long long begin,
                   long long end);
  // `begin` and `end` count the round's pairs of a frame and a try, and then its frames.
  void (*make_tries)(const Problem&, const Worker&, const Settings&, const Round&, long long begin,
                     long long end);
  void (*merge)(const Problem&, const Settings&, const Round&, long long begin, long long end);
  // Row i gets frame `indices[i]`.
  void (*transmit)(const Problem&, const Worker&, const Channel&, const long long* indices,
                   const Transmitted&, long long begin, long long end);
  // As `decode`, for each frame's first max_list candidates.
  long long (*candidates)(const Problem&, const Worker&, const float* llr, const Lists&, long long begin,
                          long long end);

  // The census: `begin` and `end` count codewords, or windows.
  void (*enumerate)(const Census&, const Worker&, CensusCounts&, long long begin, long long end);
  long long (*window_bytes)(const Census&);
  void (*search_windows)(const Census&, const Worker&, CensusCounts&, long long begin, long long end);

  // For the importance sampler: `begin` and `end` count frames, or particles.
  long long bases_bytes;
  void (*pick)(const Generator&, const Worker&, const Picks&, long long begin, long long end);
  void (*walk)(const Generator&, const Worker&, const Walk&, long long begin, long long end);
  void (*draw_family)(const Family&, const Worker&, const Drawing&, long long begin, long long end);
  void (*weigh_family)(const Family&, const Worker&, const Weighing&, long long begin, long long end);

  // Each for one row of values.
  float (*typical_size)(const float* values, int n);
  Fit (*fit_scale)(const float* values, int n, float soft_weight, int checks, float given);
};

extern const Target portable_target, avx2_target, avx512_target;

}  // namespace lcosd
