// What a back end asks of the kernels. Plain data, the same for every target.
#pragma once

namespace lcosd {

// The numbering is that of Stage in settings.py, and of Counter in backends/protocol.py.
enum Stage { kChannel, kSort, kEliminate, kWeigh, kAllStages };
enum Counter { kFrameErrors, kBitErrors, kMlErrors, kSearches, kTiltSum, kCounters };

struct Settings {
  int rule;         // a Rule of stages/weigh.hpp
  float threshold;  // for kThreshold, in the units of the LLRs; 0 is the trivial rule
  int last_stage;   // benchmarks end a frame early to time the stages
};

// A series of noisy all-zero frames. KERNEL_LAYOUT in channels/channel.py has the same fields.
struct Channel {
  unsigned key_low, key_high;
  int kind;             // channels/draw.hpp chooses by it
  float parameters[5];  // each kind gives them their meaning
};

struct Decisions {
  unsigned char* codewords;
  unsigned char* messages;
  float* soft_weights;
  int* searches;
  unsigned char* proven_ml;
};

}  // namespace lcosd
