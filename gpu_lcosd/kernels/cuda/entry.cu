// The CUDA kernels: each warp draws frames from a counter and decodes them one at a time.
//
// The host defines LCOSD_N, LCOSD_K, LCOSD_DELTA and LCOSD_MAX_LIST. A warp draws no new frame after
// `cycles` clock cycles, so that a launch ends before a display's watchdog does it; the host launches
// again while `progress` shows work left.
#include "cuda/plan.hpp"
#include "frame/frame.hpp"

#ifndef LCOSD_SHARED_MEMORY
extern __shared__ int shared_memory[];
#define LCOSD_SHARED_MEMORY shared_memory
#endif

namespace LCOSD_TARGET {

struct Launch {
  const int* code;
  int* scratch;
  int* progress;
  int* deferred;
  int frames, cycles;
};

LCOSD_INLINE int draw(int* counter) {
  const int ticket = lane_index() == 0 ? atomicAdd(counter, 1) : 0;
  return __shfl_sync(kWholeWarp, ticket, 0);
}

template <bool IsLong, bool Reviewed, class Work>
LCOSD_INLINE void run_frames(const Launch& launch, Work work) {
  const Plan plan = make_plan(LCOSD_N, LCOSD_K, LCOSD_DELTA, LCOSD_MAX_LIST, IsLong, Reviewed);
  const int warp = int(threadIdx.x / 32);
  int* const shared = LCOSD_SHARED_MEMORY + warp * plan.shared_words;
  int* global =
      launch.scratch + (long long)(blockIdx.x * (blockDim.x / 32) + unsigned(warp)) * plan.global_words;
#ifdef __CUDACC_RTC__
  // Left to itself the compiler keeps base and offset apart, and adds them in 64 bits at every access.
  asm("" : "+l"(global));
  __builtin_assume(__isGlobal(global));
#endif
  const auto at = [&](Place place) { return (place.shared ? shared : global) + place.offset; };
  const Workspace ws = make_workspace(plan.shape, launch.code, at(plan.frame), at(plan.setup),
                                      at(plan.trellis), at(plan.pool));
  const SoftSpace soft = make_soft_space(plan.shape, at(plan.saved), at(plan.posterior));

  const int waiting = IsLong ? get(launch.progress + kDeferred) : launch.frames;
  const long long deadline = clock64() + launch.cycles;
  do {
    const int ticket = draw(launch.progress + (IsLong ? kNextDeferred : kNextFrame));
    if (ticket >= waiting) return;
    const int frame = IsLong ? get(launch.deferred + ticket) : ticket;
    const Status status = work(ws, soft, frame);
    if (status == kHasNan && lane_index() == 0)
      atomicMax(launch.progress + kNanFromEnd, launch.frames - frame);
    if (!IsLong && status == kUnfinished) put(launch.deferred + draw(launch.progress + kDeferred), frame);
  } while (!any(clock64() > deadline));
}

// These are not lambdas, because one that is not inlined puts the workspace in local memory.
template <bool Reviewed>
struct Decode {
  Settings settings;
  const float* llr;
  Decisions out;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace& soft, int frame) const {
    return decode_recorded<Reviewed>(ws, soft, settings, llr, out, frame);
  }
};

template <bool Reviewed>
struct Simulate {
  Settings settings;
  Channel channel;
  unsigned long long first;
  int group_bits;
  long long* counters;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace& soft, int frame) const {
    return simulate_frame<Reviewed>(ws, soft, settings, channel, first + unsigned(frame),
                                    counters + (frame >> group_bits) * kCounters);
  }
};

}  // namespace LCOSD_TARGET

// Three blocks of the short launch must fit on a multiprocessor, whose 65,536 registers allow 168 each.
#define LCOSD_KERNEL extern "C" __global__ void __launch_bounds__(32 * LCOSD_TARGET::kWarpsPerBlock, 3)

#define LCOSD_DECODE(name, is_long, reviewed)                                                               \
  LCOSD_KERNEL name(const int* code, int* scratch, int* progress, int* deferred, int frames, int cycles,    \
                    lcosd::Settings settings, const float* llr, unsigned char* codewords,                   \
                    unsigned char* messages, float* soft_weights, int* searches, unsigned char* proven_ml,  \
                    float* error_probability, float* bit_llrs) {                                            \
    const LCOSD_TARGET::Decode<reviewed> work = {                                                           \
        settings,                                                                                           \
        llr,                                                                                                \
        {codewords, messages, soft_weights, searches, proven_ml, error_probability, bit_llrs}};             \
    LCOSD_TARGET::run_frames<is_long, reviewed>({code, scratch, progress, deferred, frames, cycles}, work); \
  }

#define LCOSD_SIMULATE(name, is_long, reviewed)                                                             \
  LCOSD_KERNEL name(const int* code, int* scratch, int* progress, int* deferred, int frames, int cycles,    \
                    lcosd::Settings settings, lcosd::Channel channel, unsigned long long first,             \
                    int group_bits, long long* counters) {                                                  \
    const LCOSD_TARGET::Simulate<reviewed> work = {settings, channel, first, group_bits, counters};         \
    LCOSD_TARGET::run_frames<is_long, reviewed>({code, scratch, progress, deferred, frames, cycles}, work); \
  }

// A program waits only for the kernels of its own job to compile.
#ifdef LCOSD_WITH_DECODE
LCOSD_DECODE(decode_short, false, false)
LCOSD_DECODE(decode_long, true, false)
#endif
#ifdef LCOSD_WITH_SIMULATE
LCOSD_SIMULATE(simulate_short, false, false)
LCOSD_SIMULATE(simulate_long, true, false)
#endif
#ifdef LCOSD_WITH_DECODE_REVIEWED
LCOSD_DECODE(decode_reviewed_short, false, true)
LCOSD_DECODE(decode_reviewed_long, true, true)
#endif
#ifdef LCOSD_WITH_SIMULATE_REVIEWED
LCOSD_SIMULATE(simulate_reviewed_short, false, true)
LCOSD_SIMULATE(simulate_reviewed_long, true, true)
#endif
