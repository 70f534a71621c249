// The CUDA kernels: each warp draws frames, or tries, from a counter and decodes them one at a time.
//
// The host defines LCOSD_N, LCOSD_K, LCOSD_DELTA, LCOSD_MAX_LIST and LCOSD_ORDER. backends/cuda/launch.py is
// its side.
#include "cuda/plan.hpp"
#include "frame/candidates.hpp"
#include "tries/merge.hpp"
#include "tries/try.hpp"

#ifndef LCOSD_SHARED_MEMORY
extern __shared__ int shared_memory[];
#define LCOSD_SHARED_MEMORY shared_memory
#endif

namespace LCOSD_TARGET {

// Tier 0 takes every frame of the batch, and each later one those that the one before has queued for it.
struct LaunchParams {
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
  LaunchParams params;
};

template <bool IsLong, bool IsSoft, class Work>
LCOSD_INLINE void run_frames(const Launch& launch, int max_list, Work work) {
  const LaunchParams& params = launch.params;
  const Plan plan =
      make_plan({LCOSD_N, LCOSD_K, LCOSD_DELTA, max_list, LCOSD_ORDER}, IsLong, IsSoft, params.capacity);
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
  const auto queue = [&](int tier) { return launch.queues + (long long)(tier - 1) * params.frames; };

  const int tier = IsLong ? params.tier : 0,
            waiting = tier > 0 ? get(launch.progress + queued_for(tier)) : params.frames;
  const long long deadline = clock64() + params.cycles;
  do {
    const int ticket = take_ticket(launch.progress + drawn_by(tier));
    if (ticket >= waiting) return;
    const int frame = tier > 0 ? get(queue(tier) + ticket) : ticket;
    if (IsLong && params.patience > 0) ws.give_up_at = clock64() + params.patience;
    const Status status = work(ws, soft, frame);
    if (status == kHasNan && lane_index() == 0)
      atomicMax(launch.progress + kNanFromEnd, params.frames - frame);
    if (status == kUnfinished) {
      const int next = interrupted(ws) ? params.tiers : tier + 1;
      put(queue(next) + take_ticket(launch.progress + queued_for(next)), frame);
    }
  } while (!any(clock64() > deadline));
}

// These are not lambdas, because one that is not inlined puts the workspace in local memory.
template <Build Kind>
struct Decode {
  Settings settings;
  Doubts doubts;
  const float* llr;
  Decisions out;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace& soft, int item) const {
    return decode_recorded<Kind>(ws, soft, settings, doubts, llr, out, item);
  }
};

template <Build Kind>
struct Simulate {
  Settings settings;
  Doubts doubts;
  Channel channel;
  unsigned long long first;
  int group_bits;
  long long* counters;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace& soft, int item) const {
    const int frame = Kind == kPlain ? item : int(frame_of(ws.shape, settings, doubts, item));
    return simulate_frame<Kind>(ws, soft, settings, doubts, item, channel, first + unsigned(frame),
                                counters + (frame >> group_bits) * kCounters);
  }
};

struct Try {
  Settings settings;
  Round round;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace&, int item) const {
    return make_try(ws, settings, round, item) ? kDone : kUnfinished;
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
// launch with soft output needs more.
__device__ constexpr int least_blocks(bool is_long, Build build) { return is_long && build == kSoft ? 2 : 3; }

}  // namespace LCOSD_TARGET

#define LCOSD_KERNEL(name, blocks, ...)                                                                  \
  extern "C" __global__ void __launch_bounds__(32 * LCOSD_TARGET::kWarpsPerBlock, blocks)                \
      name(const int* code, int* scratch, int* progress, int* queues, LCOSD_TARGET::LaunchParams params, \
           lcosd::Settings settings, __VA_ARGS__)

#define LCOSD_DOUBTS int *records, int *slots, int *count, int are_tried
#define LCOSD_ROUND \
  int *records, const int *slots, int *reports, int *next_slots, int *next_count, int done, int tries

#define LCOSD_DECODE(name, is_long, build)                                                            \
  LCOSD_KERNEL(name, LCOSD_TARGET::least_blocks(is_long, lcosd::build), const float* llr,             \
               unsigned char* codewords, unsigned char* messages, float* soft_weights, int* searches, \
               unsigned char* proven_ml, float* error_probability, float* bit_llrs, LCOSD_DOUBTS) {   \
    const LCOSD_TARGET::Decode<lcosd::build> work = {                                                 \
        settings,                                                                                     \
        {records, slots, count, 0, are_tried != 0},                                                   \
        llr,                                                                                          \
        {codewords, messages, soft_weights, searches, proven_ml, error_probability, bit_llrs}};       \
    LCOSD_TARGET::run_frames<is_long, lcosd::build == lcosd::kSoft>(                                  \
        {code, scratch, progress, queues, params}, LCOSD_MAX_LIST, work);                             \
  }

#define LCOSD_SIMULATE(name, is_long, build)                                                         \
  LCOSD_KERNEL(name, LCOSD_TARGET::least_blocks(is_long, lcosd::build), lcosd::Channel channel,      \
               unsigned long long first, int group_bits, long long* counters, LCOSD_DOUBTS) {        \
    const LCOSD_TARGET::Simulate<lcosd::build> work = {                                              \
        settings, {records, slots, count, 0, are_tried != 0}, channel, first, group_bits, counters}; \
    LCOSD_TARGET::run_frames<is_long, lcosd::build == lcosd::kSoft>(                                 \
        {code, scratch, progress, queues, params}, LCOSD_MAX_LIST, work);                            \
  }

// A program waits only for the kernels of its own job to compile.
#ifdef LCOSD_WITH_DECODE
LCOSD_DECODE(decode_short, false, kPlain)
LCOSD_DECODE(decode_long, true, kPlain)
#endif
#ifdef LCOSD_WITH_SIMULATE
LCOSD_SIMULATE(simulate_short, false, kPlain)
LCOSD_SIMULATE(simulate_long, true, kPlain)
#endif
#ifdef LCOSD_WITH_DECODE_RETRYING
LCOSD_DECODE(decode_retrying_short, false, kRetrying)
LCOSD_DECODE(decode_retrying_long, true, kRetrying)
#endif
#ifdef LCOSD_WITH_SIMULATE_RETRYING
LCOSD_SIMULATE(simulate_retrying_short, false, kRetrying)
LCOSD_SIMULATE(simulate_retrying_long, true, kRetrying)
#endif
#ifdef LCOSD_WITH_DECODE_SOFT
LCOSD_DECODE(decode_soft_short, false, kSoft)
LCOSD_DECODE(decode_soft_long, true, kSoft)
#endif
#ifdef LCOSD_WITH_SIMULATE_SOFT
LCOSD_SIMULATE(simulate_soft_short, false, kSoft)
LCOSD_SIMULATE(simulate_soft_long, true, kSoft)
#endif
#ifdef LCOSD_WITH_TRIES
// The host compiles these two for the sizes of a try. Nearly every try fills its list, so there is no short
// launch.
LCOSD_KERNEL(tries_long, 3, LCOSD_ROUND) {
  const LCOSD_TARGET::Try work = {settings, {records, slots, reports, next_slots, next_count, done, tries}};
  LCOSD_TARGET::run_frames<true, false>({code, scratch, progress, queues, params}, LCOSD_MAX_LIST, work);
}

extern "C" __global__ void tries_merge(lcosd::Settings settings, int frames, LCOSD_ROUND) {
  const int place = int(blockIdx.x * (blockDim.x / 32) + threadIdx.x / 32);
  if (place < frames)
    LCOSD_TARGET::merge_reports(LCOSD_N, settings,
                                {records, slots, reports, next_slots, next_count, done, tries}, place);
}
#endif
#ifdef LCOSD_WITH_CANDIDATES
// The size of the lists comes as min_list, so that one compilation serves all sizes.
LCOSD_KERNEL(candidates_long, 3, const float* llr, unsigned char* codewords, double* partial_weights) {
  LCOSD_TARGET::run_frames<true, false>({code, scratch, progress, queues, params}, settings.min_list,
                                        LCOSD_TARGET::List{llr, {codewords, partial_weights}});
}
#endif
