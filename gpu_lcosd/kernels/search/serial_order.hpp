// Puts a sweep's candidates in the order that the serial search takes equal weights in.
//
// That order is lexicographic from the most reliable bit down, 0 before 1. It is the order of a walk
// through the tree that takes a node before its children, and those by ascending bit.
#pragma once
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

// Calls `visit` with 1 to `end` - 1 on one thread. Returns false if it is interrupted.
template <class Visit>
LCOSD_INLINE bool count_alone(const Workspace& ws, int end, Visit visit) {
  LCOSD_ROLLED
  for (int first = 1; first < end; first += kNodesBetweenPolls) {
    if (first > 1 && interrupted(ws)) return false;
    LCOSD_ROLLED
    for (int i = first, last = thread_index() == 0 ? least(first + kNodesBetweenPolls, end) : 0; i < last;
         ++i)
      visit(i);
  }
  return true;
}

// Fills `place` with each node's place in the walk. `size` begins as 1 for each node.
LCOSD_INLINE bool walk_tree(const Workspace& ws, Tree tree, int* place, int* size) {
  const int* const links = nodes_of(ws).link;
  const auto parent_of = [&](int node) { return shift_right(read(links + node), kIndexBits); };
  // For now, `place` counts the parent and the subtrees of the siblings that lie later in memory.
  const auto add_to_parent = [&](int from_end) {
    const int node = tree.end - from_end, parent = parent_of(node), so_far = read(size + parent);
    write(place + node, so_far);
    write(size + parent, so_far + read(size + node));
  };
  const auto place_after_parent = [&](int from_root) {
    const int node = tree.root + from_root, parent = parent_of(node), later = read(place + node);
    write(place + node,
          read(place + parent) +
              (tree.siblings == kAscending ? read(size + parent) - read(size + node) - later + 1 : later));
  };
  put(place + tree.root, 0);
  return count_alone(ws, tree.end - tree.root, add_to_parent) &&
         count_alone(ws, tree.end - tree.root, place_after_parent);
}

LCOSD_INLINE void fill(int* values, int first, int end, int value) {
  sync();
  LCOSD_ROLLED
  for (int start = first; start < end; start += kLanes) store(values + start, value);
  sync();
}

// The tree's candidates are those of the list from `first` to `end`. Returns false if it is interrupted.
LCOSD_STAGE bool put_in_serial_order(const Workspace& ws, const CandidateList& list, Tree tree, int first,
                                     int end) {
  const Nodes nodes = nodes_of(ws);
  int *const place = nodes.columns + nodes.stride, *const chosen = place + nodes.stride;
  const int places = tree.end - tree.root;
  fill(chosen, tree.root, tree.end, 1);
  if (!walk_tree(ws, tree, place, chosen)) return false;
  fill(chosen, 0, places, -1);
  LCOSD_ROLLED
  for (int index = first + thread_index(); index < end; index += kThreads)
    write(chosen + read(place + read(list.source + index)), index);
  sync();
  LCOSD_ROLLED
  for (int start = 0, count = 0; start < places; start += kLanes) {
    const Ints index = load(chosen + start);
    const Packer taken(-1 < index);
    sync();
    taken.store(chosen + count, index);
    count += taken.count;
  }
  sync();
  LCOSD_ROLLED
  for (int which = 0; which < 3; ++which) {
    int* const plane = which == 0 ? nodes.cost : which == 1 ? nodes.columns : nodes.state;
    LCOSD_ROLLED
    for (int i = thread_index(); i < end - first; i += kThreads)
      write(place + i, read(plane + read(chosen + i)));
    sync();
    LCOSD_ROLLED
    for (int i = thread_index(); i < end - first; i += kThreads) write(plane + first + i, read(place + i));
    sync();
  }
  return true;
}

}  // namespace LCOSD_TARGET
