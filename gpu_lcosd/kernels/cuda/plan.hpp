// Where a warp keeps each part of its workspace, in the two launches.
//
// The short launch takes every frame, with a small pool and all that fits in shared memory. A frame
// that outgrows it waits for the long launch, whose pools lie in global memory. The host runs that
// in *tiers* of ever fewer warps with ever larger pools, and the last has room for any list.
// Classic OSD keeps no list. It has one long launch, all in shared memory. So do the tries, as far as they
// fit.
#pragma once
#include "shape/join_layout.hpp"
#include "shape/soft_layout.hpp"

namespace LCOSD_TARGET {

// What a block may have on every device without asking for more.
constexpr int kSharedWords = 48 * 1024 / 4;
constexpr int kShortCapacity = 96;
constexpr int kMostTransposed = 1 << 16;

struct Place {
  bool shared;
  int offset;
};

// Of each warp.
struct WarpMemory {
  int shared_words = 0, global_words = 0;

  LCOSD_INLINE Place reserve(int words, bool wants_shared) {
    const bool shared = wants_shared && shared_words + words <= kSharedWords;
    const Place place = {shared, shared ? shared_words : global_words};
    shared_words += shared ? words : 0;
    global_words += shared ? 0 : words;
    return place;
  }
};

struct Plan {
  Shape shape;
  Place frame, setup, trellis, transposed, pool;
  Place saved, posterior;  // only with soft output
  WarpMemory memory;
};

// The kernels are compiled for all but max_list. With an order, that is the number of its patterns.
struct Sizes {
  int n, k, delta, max_list, order;
};

// The capacity is a long launch's, or 0 for the last tier. Nothing in shared memory depends on it.
LCOSD_INLINE Shape shape_for(const Sizes& sizes, bool is_long, int capacity) {
  const int n = sizes.n, k = sizes.k, delta = sizes.delta, max_list = sizes.max_list;
  if (sizes.order != kNoOrder) return make_order_shape(n, k, sizes.order, max_list, 3);
  if (!is_long) return make_shape(n, k, delta, max_list, 3, 0, kShortCapacity, 0, kShortLists);
  Shape s = make_shape(n, k, delta, max_list, 3, 1, capacity ? capacity : full_capacity(max_list), 0,
                       capacity ? kLongLists : kAnyList);
  s.most_transposed = kMostTransposed;
  return s;
}

LCOSD_INLINE Plan make_plan(const Sizes& sizes, bool is_long, bool is_soft, int capacity) {
  Plan plan;
  const Shape& s = plan.shape = shape_for(sizes, is_long, capacity);
  WarpMemory& memory = plan.memory;
  const int setup = setup_layout(s).size,
            trellis = most(trellis_size(s), is_soft ? posterior_layout(s).size : 0);
  plan.frame = memory.reserve(frame_layout(s).size, true);
  // A large trellis would leave too few warps on a multiprocessor to hide any latency.
  if (trellis <= kSharedWords / 3) {
    plan.setup = plan.trellis = memory.reserve(most(setup, trellis), true);
  } else {
    plan.setup = memory.reserve(setup, true);
    plan.trellis = memory.reserve(trellis, false);
  }
  plan.posterior = plan.trellis;
  plan.transposed = memory.reserve(transposed_size(s), false);
  plan.saved = memory.reserve(is_soft ? saved_layout().size : 0, false);
  plan.pool = memory.reserve(is_soft ? soft_pool_size(s) : pool_size(s), !is_long || s.order != kNoOrder);
  return plan;
}

struct JoinPlaces {
  Shape shape;
  Place early, lists, late;
  WarpMemory memory;
};

LCOSD_INLINE JoinPlaces place_join(int n, int k) {
  JoinPlaces plan;
  plan.shape = make_join_shape(n, k);
  plan.early = plan.memory.reserve(early_join_layout(plan.shape).size, true);
  plan.lists = plan.memory.reserve(kListWords, true);
  plan.late = plan.memory.reserve(late_join_layout(plan.shape).size, true);
  return plan;
}

}  // namespace LCOSD_TARGET
