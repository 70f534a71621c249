// The sweep for a radius that allows no three flips, which settles most frames at a high SNR.
//
// It needs no trellis. Two information bits make a candidate only if their states add up to the root's,
// and the lighter of them weighs at most half the radius.
#pragma once
#include "search/select.hpp"
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

// The least weight of three flips, of which two or all are information bits.
LCOSD_INLINE int lightest_triple(const Workspace& ws) {
  if (ws.shape.k < 3) return 0;
  const int third = get(ws.info_weight + 2);
  return get(ws.info_weight) + get(ws.info_weight + 1) +
         (ws.shape.delta > 0 ? least(third, get(ws.local_weight)) : third);
}

// As the other sweeps. Each pair has a parent of its own, too dear to be collected, so the tree has no order.
LCOSD_STAGE int sweep_pairs(const Workspace& ws, int root_state, int radius, int capacity) {
  // One bit for each of the heavier partners that are tried at once.
  using Group = ChunkOf<true>::Type;
  constexpr int kGroup = 8 * sizeof(Group);
  const Nodes nodes = nodes_of(ws);
  const WeightTables tables(ws);
  const int k = ws.shape.k, k_pad = ws.shape.k_pad, words = ws.shape.words;
  const int *const weights = ws.info_weight, *const states = ws.info_state, *const columns = ws.info_columns;
  int count = 1;
  LCOSD_ROLLED
  for (int start = 0; start < k && get(weights + start) <= radius; start += kLanes) {
    const Ints weight = load(weights + start), state = load(states + start) ^ root_state;
    const Mask chosen = tables.state_weight(state) < (radius + 1) - weight;
    if (!any(chosen)) continue;
    const Packer singles(chosen);
    if (count + singles.count > capacity) return kOverflow;
    singles.store(nodes.cost + count, weight);
    singles.store(nodes.state + count, state);
    singles.store_indices(nodes.link + count, start);
    for (int w = 0; w < words; ++w)
      singles.store(nodes.columns + w * nodes.stride + count,
                    load(columns + w * k_pad + start) ^ get(ws.syndrome + w));
    count += singles.count;
    sync();  // shows a GPU's compiler that the lanes go round together
  }

  // Returns false if the pairs overflow.
  const auto add_pairs = [&](int light, int first, Group partners) {
    for (; partners != 0; partners &= partners - 1, count += 2) {
      const int heavy = first + lowest_one(partners);
      if (heavy >= k) break;
      const int cost = get(weights + heavy) + get(weights + light);
      if (cost > radius) break;
      if (count + 2 > capacity) return false;
      if (thread_index() != 0) continue;
      write(nodes.cost + count, radius + 1);
      write(nodes.state + count, 0);
      write(nodes.link + count, heavy);
      write(nodes.cost + count + 1, cost);
      write(nodes.state + count + 1, 0);
      write(nodes.link + count + 1, count << kIndexBits | light);
      for (int w = 0; w < words; ++w)
        write(nodes.columns + w * nodes.stride + count + 1,
              read(ws.syndrome + w) ^ read(columns + w * k_pad + heavy) ^ read(columns + w * k_pad + light));
    }
    return true;
  };
  LCOSD_ROLLED
  for (int first = 0; first < k && get(weights + first) <= radius; first += kGroup) {
    Ints wanted[kGroup / kLanes];
    LCOSD_UNROLL
    for (int i = 0; i < kGroup / kLanes; ++i) wanted[i] = load(states + first + i * kLanes) ^ root_state;
    const int lights =
        count_up_to(weights, least(first + kGroup, k), least(radius / 2, radius - get(weights + first)));
    const auto matches_of = [&](int light) {
      const Ints state = get(states + light);
      Group matches = 0;
      LCOSD_UNROLL
      for (int i = 0; i < kGroup / kLanes; ++i)
        matches |= Group(unsigned(ballot(wanted[i] == state))) << i * kLanes;
      return matches;
    };
    const auto heavier_than = [&](int light) {
      return light < first ? ~Group(0) : ~Group(1) << (light - first);
    };
#ifdef __CUDACC__
    // Where the root's state is 0, every bit matches itself.
    Group itself = first == 0 && root_state == 0;
    LCOSD_ROLLED
    for (int light = 0; light < lights; ++light, itself <<= 1) {
      const Group matches = matches_of(light);
      if (LCOSD_SELDOM(matches != itself) && !add_pairs(light, first, matches & heavier_than(light)))
        return kOverflow;
    }
#else
    // The bits with a match are listed first, since a branch on each would often be mispredicted.
    Group partners[(1 << kIndexBits) + 1];
    int matched[(1 << kIndexBits) + 1], found = 0;
    for (int light = 0; light < lights; ++light) {
      matched[found] = light;
      partners[found] = matches_of(light) & heavier_than(light);
      found += partners[found] != 0;
    }
    for (int i = 0; i < found; ++i)
      if (!add_pairs(matched[i], first, partners[i])) return kOverflow;
#endif
  }
  sync();
  return count;
}

}  // namespace LCOSD_TARGET
