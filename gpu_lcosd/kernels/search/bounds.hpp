// The choice of a sweep, and of the trellis that bounds it. It decides how long a search takes, and no more.
#pragma once
#include "search/collect.hpp"
#include "search/sweep_pairs.hpp"
#include "search/transposed_trellis.hpp"
#if defined(__CUDACC__)
#include "search/sweep_warp.hpp"
#elif defined(LCOSD_X86_LANES)
#include "search/sweep_x86.hpp"
#endif

namespace LCOSD_TARGET {

// The by-column sweep needs about this many candidates to fill its lanes.
constexpr int kFewCandidates = kLanes == 32 ? 24 : 40;

// What the sweeps of one frame share.
struct Bounds {
  int root_state;
  int ceiling;      // no radius is larger
  int pairs_below;  // a radius below this may take sweep_pairs
  Trellis trellis;
  Transposed transposed;
};

struct Reach {
  int radius;
  int columns;  // only the bits below this are flipped
  // A tie sweep grows its tree from a later root, and adds what lies above `floor` to the `kept` candidates.
  int root = 0, kept = 0, floor = -1;
};

// Takes the sweep that suits the expected list. A short one that runs far past its guess begins again.
LCOSD_INLINE Harvest sweep_with(const Workspace& ws, Bounds& bounds, const Reach& reach, int expected,
                                int capacity) {
  const Shape& s = ws.shape;
  const bool whole = reach.root == 0 && reach.columns == s.k;
  bool few = s.room == kShortLists || (whole && expected <= kFewCandidates);
  Tree tree = {0, kOverflow, kUnordered};
  plant_root(ws, reach.root, bounds.root_state);
  if (few && reach.radius < bounds.pairs_below)
    tree.end = sweep_pairs(ws, bounds.root_state, reach.radius, least(capacity, 256));
  if (tree.end == kOverflow) {
    sync();
    fit_trellis(ws, bounds.trellis, reach.radius, bounds.ceiling);
    few = few && bounds.transposed.bits != bounds.trellis.bits(s) &&
          !worth_transposing(s, bounds.trellis, expected);
    const bool has_table =
        bounds.transposed.bits == bounds.trellis.bits(s) && bounds.transposed.shift == bounds.trellis.shift;
    const bool transposing =
        whole && (worth_transposing(s, bounds.trellis, most(expected, 256)) || has_table);
    if (few || !transposing) extend_trellis(ws, bounds.trellis, reach.radius);
    if (few) tree = {0, sweep_by_node(ws, bounds.trellis, reach.radius, least(capacity, 256)), kAscending};
    sync();
    if (tree.end == kOverflow && transposing) {
#if defined(__CUDACC__)
      tree = {0, sweep_transposed(ws, bounds.trellis, bounds.transposed, reach.radius, capacity), kAscending};
#elif defined(LCOSD_X86_LANES)
      return sweep_transposed(ws, bounds.trellis, bounds.transposed, reach.radius, capacity);
#endif
    } else if (tree.end == kOverflow && s.room != kShortLists) {
      tree = {reach.root,
              sweep_by_column(ws, bounds.trellis, reach.radius, capacity, reach.root, reach.columns),
              kDescending};
    }
  }
  if (tree.end == kOverflow) return {tree, {}};
  return {tree, collect_candidates(ws, tree, reach.kept, reach.floor, reach.radius)};
}

// The tree's end is kOverflow if even the sharpest trellis leaves too many nodes. `expected` is half of
// the nodes that the present trellis would leave.
LCOSD_INLINE Harvest sweep(const Workspace& ws, Bounds& bounds, const Reach& reach, int expected) {
  const Shape& s = ws.shape;
  Trellis& trellis = bounds.trellis;
  LCOSD_ROLLED
  while (true) {
    // Two more checks cost about as much as three nodes for each state, and spare two nodes of three.
    for (; trellis.can_sharpen(s) && 2 * expected > 3 << trellis.bits(s); expected /= 3) trellis.sharpen();
    const int capacity =
        trellis.can_sharpen(s) ? least(s.capacity, reach.root + (12 << trellis.bits(s))) : s.capacity;
    const Harvest harvest = sweep_with(ws, bounds, reach, expected, capacity);
    if (harvest.tree.end != kOverflow || !trellis.can_sharpen(s) || interrupted(ws)) return harvest;
    expected = 6 << trellis.bits(s);
  }
}

}  // namespace LCOSD_TARGET
