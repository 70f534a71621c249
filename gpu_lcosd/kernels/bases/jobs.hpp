// What the importance sampler asks about the bases of its frames. Plain data.
//
// A frame's *right part* is what the decoder lists patterns on. Going down from the most reliable bit, it
// takes each bit that is independent of those before it, and also the first `delta` that are not.
#pragma once
#include "spectrum/census.hpp"

namespace lcosd {

struct Generator {
  int n, k, delta;
  const unsigned char* matrix;  // [k][n], with an identity on the columns `units`
  const int* units;             // [k]
};

// One row of each for a frame. A bit is *live* while it could still be picked for the right part.
struct Picks {
  const int* order;  // [n] the positions, the most reliable first
  int* picked;       // [k + delta] the positions of the right part, in that order
  int* live;         // [k + delta] how many bits were live before each pick
  int* lifetime;     // [n] by position: after how many picks it was no longer live
};

constexpr int kStrengths = 64;

// A particle is a frame's reliabilities, each as the number of a cell. Its log density is the sum of its
// bits' log masses, plus the least over the strengths of (its sum of gains - the cost).
struct Walk {
  int cells, stride, sweeps;  // a short move goes up to `stride` cells
  const double* log_mass;     // [cells]
  const double* mass_up_to;   // [cells] ascending to 1
  const double* gains;        // [cells][kStrengths] of a bit in the right part; convex in the strength
  const double* costs;        // [kStrengths]
  Bits64 key;
  int* particles;  // [particle][n], moved in place
  double* sums;    // [particle][kStrengths] of the gains afterwards
};

}  // namespace lcosd
