// The CUDA kernels: each warp draws frames, or tries, from a counter and decodes them one at a time.
//
// A block is one warp, so that the compiler knows every lane to have the same workspace. The host defines
// LCOSD_N, LCOSD_K, LCOSD_DELTA, LCOSD_ORDER and LCOSD_TIGHT. backends/cuda/launch.py is its side.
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
  int max_list, capacity;  // as make_plan takes them
  // A display's watchdog ends a long launch. So a warp draws no new frame after `cycles`, and the host
  // launches again. A frame that outlasts `patience`, unless that is 0, goes in the queue after the last
  // tier's.
  int cycles, patience;
};

// Progress through one batch: the frames from the first NaN to the end, and then two words for each queue.
[[maybe_unused]] constexpr int kNanFromEnd = 0;
LCOSD_INLINE int queued_for(int tier) { return 1 + 2 * tier; }
LCOSD_INLINE int drawn_by(int tier) { return 2 + 2 * tier; }

struct Launch {
  const int* code;
  int* scratch;
  int* progress;
  int* queues;  // [tier - 1][frames]
  LaunchParams params;
};

struct WarpAddresses {
  int *shared, *global;
  LCOSD_INLINE WarpAddresses(const Launch& launch, const WarpMemory& memory)
      : shared(LCOSD_SHARED_MEMORY), global(launch.scratch + (long long)blockIdx.x * memory.global_words) {
#ifdef __CUDACC_RTC__
    // Left to itself the compiler keeps base and offset apart, and adds them in 64 bits at every access.
    size_t address = __cvta_generic_to_global(global);
    asm("" : "+l"(address));
    global = (int*)__cvta_global_to_generic(address);
#endif
  }
  LCOSD_INLINE int* operator()(Place place) const { return (place.shared ? shared : global) + place.offset; }
};

template <bool IsLong, bool IsSoft, class Work>
LCOSD_INLINE void run_frames(const Launch& launch, Work work) {
  const LaunchParams& params = launch.params;
  const Plan plan = make_plan({LCOSD_N, LCOSD_K, LCOSD_DELTA, params.max_list, LCOSD_ORDER}, IsLong, IsSoft,
                              params.capacity);
  const WarpAddresses at(launch, plan.memory);
  Workspace ws = make_workspace(plan.shape, launch.code, at(plan.frame), at(plan.setup), at(plan.trellis),
                                at(plan.pool));
  ws.transposed = at(plan.transposed);
  ws.may_give_up = params.patience > 0;
  const SoftSpace soft = make_soft_space(plan.shape, at(plan.saved), at(plan.posterior));
  const auto queue = [&](int tier) { return launch.queues + (long long)(tier - 1) * params.frames; };

  const int tier = IsLong ? params.tier : 0,
            waiting = tier > 0 ? get(launch.progress + queued_for(tier)) : params.frames;
  const long long deadline = clock64() + params.cycles;
  do {
    const int ticket = take_ticket(launch.progress + drawn_by(tier));
    if (ticket >= waiting) return;
    const int frame = tier > 0 ? get(queue(tier) + ticket) : ticket;
    if (IsLong && ws.may_give_up) ws.give_up_at = clock64() + params.patience;
    const Status status = work(ws, soft, frame);
    if (status == kHasNan && lane_index() == 0)
      atomicMax(launch.progress + kNanFromEnd, params.frames - frame);
    if (status == kUnfinished) {
      const int next = interrupted(ws) ? params.tiers : tier + 1;
      put(queue(next) + take_ticket(launch.progress + queued_for(next)), frame);
    }
  } while (!any(clock64() > deadline));
}

LCOSD_INLINE void run_tries(const Launch& launch, const int* join_plan, const Settings& settings,
                            const Round& round, int items) {
  const JoinPlaces plan = place_join(LCOSD_N, LCOSD_K);
  const WarpAddresses at(launch, plan.memory);
  const JoinSpace join =
      make_join_space(plan.shape, launch.code, join_plan, at(plan.early), at(plan.lists), at(plan.late));
  const long long deadline = clock64() + launch.params.cycles;
  do {
    const int ticket = take_ticket(launch.progress + drawn_by(0));
    if (ticket >= items) return;
    make_try(join, settings, round, ticket);
  } while (!any(clock64() > deadline));
}

// These are not lambdas, because one that is not inlined puts the workspace in local memory.
template <Build Kind>
struct Frame {
  Settings settings;
  Doubts doubts;
  Recorded recorded;
  Simulated simulated;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace& soft, int item) const {
    return run_frame<Kind>(ws, soft, settings, doubts, item, recorded.llr != nullptr, recorded, simulated);
  }
};

struct List {
  const float* llr;
  Lists out;
  LCOSD_INLINE Status operator()(const Workspace& ws, const SoftSpace&, int frame) const {
    return list_candidates(ws, llr, out, frame);
  }
};

// So many warps must fit in a multiprocessor's 65,536 registers. The usual numbers leave no spills. Only a
// device can tell whether the tight ones gain more than their spills cost.
__device__ constexpr int least_warps(bool is_long, Build build) {
  constexpr bool kHasRoom = __CUDA_ARCH__ / 100 == 9 || __CUDA_ARCH__ / 100 == 10;  // in shared memory
  if (is_long && build == kSoft) return LCOSD_TIGHT ? 12 : 8;
  // Shared memory leaves a longer code no room for twelve.
  if (!LCOSD_TIGHT) return is_long && build == kEffort && LCOSD_N > 128 ? 8 : 12;
  return !is_long && build != kSoft && kHasRoom ? 24 : 16;
}

}  // namespace LCOSD_TARGET

#define LCOSD_KERNEL(name, is_long, build, ...)                                                          \
  extern "C" __global__ void __launch_bounds__(32, LCOSD_TARGET::least_warps(is_long, lcosd::build))     \
      name(const int* code, int* scratch, int* progress, int* queues, LCOSD_TARGET::LaunchParams params, \
           [[maybe_unused]] lcosd::Settings settings, __VA_ARGS__)

// With no LLRs, it simulates.
#define LCOSD_FRAMES(name, is_long, build)                                                                \
  LCOSD_KERNEL(name, is_long, build, const float* llr, unsigned char* codewords, unsigned char* messages, \
               float* soft_weights, int* searches, unsigned char* proven_ml, float* error_probability,    \
               float* bit_llrs, lcosd::Channel channel, unsigned long long first, int group_bits,         \
               long long* counters, int* records, int* slots, int* count, int are_tried) {                \
    const LCOSD_TARGET::Frame<lcosd::build> work = {                                                      \
        settings,                                                                                         \
        {records, slots, count, 0, are_tried != 0},                                                       \
        {llr, {codewords, messages, soft_weights, searches, proven_ml, error_probability, bit_llrs}},     \
        {channel, first, group_bits, counters}};                                                          \
    LCOSD_TARGET::run_frames<is_long, lcosd::build == lcosd::kSoft>(                                      \
        {code, scratch, progress, queues, params}, work);                                                 \
  }

// A program waits only for the kernels of its own job to compile.
#ifdef LCOSD_WITH_PLAIN
LCOSD_FRAMES(plain_short, false, kPlain)
LCOSD_FRAMES(plain_long, true, kPlain)
#endif
#ifdef LCOSD_WITH_EFFORT
LCOSD_FRAMES(effort_short, false, kEffort)
LCOSD_FRAMES(effort_long, true, kEffort)
#endif
#ifdef LCOSD_WITH_SOFT
LCOSD_FRAMES(soft_short, false, kSoft)
LCOSD_FRAMES(soft_long, true, kSoft)
#endif
#ifdef LCOSD_WITH_TRIES
// The host queues a round before it knows how many frames reach it. They are `waiting`, but at most `most`.
#define LCOSD_ROUND                                                                                    \
  int *records, const int *slots, int *reports, int *next_slots, int *next_count, int done, int tries, \
      const int *waiting, int most

LCOSD_KERNEL(tries_join, true, kEffort, const int* join_plan, LCOSD_ROUND) {
  LCOSD_TARGET::run_tries({code, scratch, progress, queues, params}, join_plan, settings,
                          {records, slots, reports, next_slots, next_count, done, tries},
                          LCOSD_TARGET::least(LCOSD_TARGET::get(waiting), most) * tries);
}

// If a try is still to be made, it does nothing, and so the rounds that are queued after it find no frames.
extern "C" __global__ void __launch_bounds__(32)
    tries_merge(const int* progress, lcosd::Settings settings, LCOSD_ROUND) {
  const int frames = LCOSD_TARGET::least(LCOSD_TARGET::get(waiting), most);
  if (LCOSD_TARGET::get(progress + LCOSD_TARGET::drawn_by(0)) < frames * tries) return;
  for (int place = int(blockIdx.x); place < frames; place += int(gridDim.x))
    LCOSD_TARGET::merge_reports(LCOSD_TARGET::make_join_shape(LCOSD_N, LCOSD_K), settings,
                                {records, slots, reports, next_slots, next_count, done, tries}, place);
}
#endif
#ifdef LCOSD_WITH_CANDIDATES
LCOSD_KERNEL(candidates_long, true, kPlain, const float* llr, unsigned char* codewords,
             double* partial_weights) {
  LCOSD_TARGET::run_frames<true, false>({code, scratch, progress, queues, params},
                                        LCOSD_TARGET::List{llr, {codewords, partial_weights}});
}
#endif
