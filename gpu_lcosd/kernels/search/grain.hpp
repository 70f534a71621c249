// The grain of quantised LLRs: every partial weight is a multiple of it, so radii between two list the same.
#pragma once
#include "base/workspace.hpp"

namespace LCOSD_TARGET {

LCOSD_INLINE int common_divisor(int divisor, const int* ascending, int count, int ceiling) {
  LCOSD_ROLLED
  for (int i = 0, before = 0; i < count && divisor != 1; ++i) {
    const int weight = get(ascending + i);
    if (weight > ceiling) break;
    LCOSD_ROLLED
    for (int rest = weight - before; rest != 0;) {
      const int smaller = divisor % rest;
      divisor = rest;
      rest = smaller;
    }
    before = weight;
  }
  return divisor;
}

// Holds for the partial weights up to `ceiling`. It is 1 unless the lightest bits have ties.
LCOSD_INLINE int find_grain(const Workspace& ws, int ceiling) {
  const Mask live = lanes_before(1, least(ws.shape.k, 5));
  if (!any(live & (load(ws.info_weight, live) == load(ws.info_weight + 1, live)))) return 1;
  const int grain = common_divisor(common_divisor(0, ws.local_weight, ws.shape.delta, ceiling),
                                   ws.info_weight, ws.shape.k, ceiling);
  return grain > 0 ? grain : ceiling + 1;
}

}  // namespace LCOSD_TARGET
