// Any family of the mixture, on a range of frames. `memory` has room for its sampler.
#pragma once
#include "mixture/contests.hpp"
#include "mixture/ladder.hpp"
#include "mixture/whole.hpp"

namespace LCOSD_TARGET {

template <class Work>
LCOSD_INLINE void with_sampler(const Family& family, void* memory, Work work) {
  const auto opened = [&](auto* sampler) {
    sampler->open(family);
    work(*sampler);
  };
  if (family.kind == kWholeTilts) opened(static_cast<WholeSampler*>(memory));
  if (family.kind == kLadder) opened(static_cast<LadderSampler*>(memory));
  if (family.kind == kContests) opened(static_cast<ContestSampler*>(memory));
}

LCOSD_INLINE void draw_family(const Family& family, void* memory, const Drawing& out, long long begin,
                              long long end) {
  with_sampler(family, memory, [&](auto& sampler) {
    for (long long row = begin, n = family.grid.n; row < end; ++row) {
      const long long member = out.parts[row] - family.first;
      if (member < 0 || member >= family.count) continue;
      Chance chance(out.key, out.frames[row]);
      out.is_kept[row] =
          sampler.draw(int(member), out.frames[row], chance, out.llr + row * n, out.rivals + row * n);
    }
  });
}

LCOSD_INLINE void weigh_family(const Family& family, void* memory, const Weighing& job, long long begin,
                               long long end) {
  with_sampler(family, memory, [&](auto& sampler) {
    for (long long row = begin, n = family.grid.n; row < end; ++row)
      sampler.weigh(job.llr + job.rows[row] * n, job.outputs + row * n,
                    job.log_ratios + row * job.parts + family.first);
  });
}

}  // namespace LCOSD_TARGET
