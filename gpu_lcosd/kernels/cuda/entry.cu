// The CUDA kernels: each warp draws frames from a counter and decodes them one at a time.
//
// The host defines LCOSD_N, LCOSD_K, LCOSD_DELTA, LCOSD_MAX_LIST and LCOSD_ORDER. backends/cuda/launch.py is
// its side.
#include "cuda/plan.hpp"
#include "frame/candidates.hpp"

#ifndef LCOSD_SHARED_MEMORY
extern __shared__ int shared_memory[];
#define LCOSD_SHARED_MEMORY shared_memory
#endif

namespace LCOSD_TARGET {

// Tier 0 takes every frame of the batch, and each later one those that the one before has queued for it.
struct Orders {
  int frames;
  int tier, tiers;
  int capacity;  // as make_plan takes it
  // A display's watchdog ends a long launch. So a warp draws no new frame after `cycles`, and the host
  // launches again. A frame that outlasts `patience`, unless that is 0, goes in the queue after the last
  // tier's.
  int cycles, patience;
};

// Progress through one batch: the frames from the first NaN to the end, and then two words for each queue.
constexpr int kNanFromEnd = 0;
LCOSD_INLINE int queued_for(int tier) { return 1 + 2 * tier; }
LCOSD_INLINE int drawn_by(int tier) { return 2 + 2 * tier; }

struct Launch {
  const int* code;
  int* scratch;
  int* progress;
  int* queues;  // [tier - 1][frames]
  Orders orders;
};

LCOSD_INLINE int draw(int* counter) { return from_lane(lane_index() == 0 ? atomicAdd(counter, 1) : 0, 0); }

template <bool IsLong, bool Reviewed, class Work>
LCOSD_INLINE void run_frames(const Launch& launch, int max_list, Work work) {
  const Orders& orders = launch.orders;
  const Plan plan =
      make_plan({LCOSD_N, LCOSD_K, LCOSD_DELTA, max_list, LCOSD_ORDER}, IsLong, Reviewed, orders.capacity);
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
  Workspace ws = make_workspace(plan.shape, launch.code, at(plan.frame), at(plan.setup), at(plan.trellis),
                                at(plan.pool));
  ws.transposed = at(plan.transposed);
  const SoftSpace soft = make_soft_space(plan.shape, at(plan.saved), at(plan.posterior));
  const auto queue = [&](int tier) { return launch.queues + (long long)(tier - 1) * orders.frames; };

  const int tier = IsLong ? orders.tier : 0,
            waiting = tier > 0 ? get(launch.progress + queued_for(tier)) : orders.frames;
  const long long deadline = clock64() + orders.cycles;
  do {
    const int ticket = draw(launch.progress + drawn_by(tier));
    if (ticket >= waiting) return;
    const int frame = tier > 0 ? get(queue(tier) + ticket) : ticket;
    if (IsLong && orders.patience > 0) ws.give_up_at = clock64() + orders.patience;
    const Status status = work(ws, soft, frame);
    if (status == kHasNan && lane_index() == 0)
      atomicMax(launch.progress + kNanFromEnd, orders.frames - frame);
    if (status == kUnfinished) {
      const int next = interrupted(ws) ? orders.tiers : tier + 1;
      put(queue(next) + draw(launch.progress + queued_for(next)), frame);
    }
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

struct List {
  const float* llr;
  Lists out;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace&, int frame) const {
    return list_candidates(ws, llr, out, frame);
  }
};

// So many must fit on a multiprocessor. Its 65,536 registers allow 168 a thread for three, and the long
// launch of the reviewing kernels needs more.
__device__ constexpr int least_blocks(bool is_long, bool reviewed) { return is_long && reviewed ? 2 : 3; }

}  // namespace LCOSD_TARGET

#define LCOSD_KERNEL(name, blocks, ...)                                                            \
  extern "C" __global__ void __launch_bounds__(32 * LCOSD_TARGET::kWarpsPerBlock, blocks)          \
      name(const int* code, int* scratch, int* progress, int* queues, LCOSD_TARGET::Orders orders, \
           lcosd::Settings settings, __VA_ARGS__)

#define LCOSD_DECODE(name, is_long, reviewed)                                                              \
  LCOSD_KERNEL(name, LCOSD_TARGET::least_blocks(is_long, reviewed), const float* llr,                      \
               unsigned char* codewords, unsigned char* messages, float* soft_weights, int* searches,      \
               unsigned char* proven_ml, float* error_probability, float* bit_llrs) {                      \
    const LCOSD_TARGET::Decode<reviewed> work = {                                                          \
        settings,                                                                                          \
        llr,                                                                                               \
        {codewords, messages, soft_weights, searches, proven_ml, error_probability, bit_llrs}};            \
    LCOSD_TARGET::run_frames<is_long, reviewed>({code, scratch, progress, queues, orders}, LCOSD_MAX_LIST, \
                                                work);                                                     \
  }

#define LCOSD_SIMULATE(name, is_long, reviewed)                                                            \
  LCOSD_KERNEL(name, LCOSD_TARGET::least_blocks(is_long, reviewed), lcosd::Channel channel,                \
               unsigned long long first, int group_bits, long long* counters) {                            \
    const LCOSD_TARGET::Simulate<reviewed> work = {settings, channel, first, group_bits, counters};        \
    LCOSD_TARGET::run_frames<is_long, reviewed>({code, scratch, progress, queues, orders}, LCOSD_MAX_LIST, \
                                                work);                                                     \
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
#ifdef LCOSD_WITH_CANDIDATES
// The size of the lists comes as min_list, so that one compilation serves all sizes.
LCOSD_KERNEL(candidates_long, 3, const float* llr, unsigned char* codewords, double* partial_weights) {
  LCOSD_TARGET::run_frames<true, false>({code, scratch, progress, queues, orders}, settings.min_list,
                                        LCOSD_TARGET::List{llr, {codewords, partial_weights}});
}
#endif
