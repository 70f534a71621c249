// What a back end asks of the kernels. Plain data, the same for every target.
#pragma once

namespace lcosd {

// The numbering is shared with backends/protocol.py.
enum Rule { kDai, kThreshold, kIdeal, kNoRule, kRank };
enum Stage { kChannel, kSort, kEliminate, kWeigh, kAllStages };
enum Counter { kFrameErrors, kBitErrors, kMlErrors, kSearches, kTiltSum, kCounters };

struct Settings {
  int rule;
  float threshold;  // for kThreshold, in the units of the LLRs; 0 is the trivial rule
  int last_stage;   // benchmarks end a frame early to time the stages
};

// The all-zero word over BPSK and AWGN, as LLRs: mean + deviation * normal.
struct Channel {
  unsigned key_low, key_high;
  float mean, deviation;
  float rho;          // 0 for plain noise
  int shifted_share;  // tilted noise: 2^24 times the weight of the envelope's shifted Gaussian
};

struct Decisions {
  unsigned char* codewords;
  unsigned char* messages;
  float* soft_weights;
  int* searches;
  unsigned char* proven_ml;
};

}  // namespace lcosd
