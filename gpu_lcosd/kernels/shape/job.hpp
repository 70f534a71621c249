// What a back end asks of the kernels. Plain data, the same for every target.
#pragma once

namespace lcosd {

// The numbering is that of Rule, Stage and Output in settings.py, and of Counter in backends/protocol.py.
enum Rule { kDai, kThreshold, kIdeal, kNoRule, kRank };  // how a frame's threshold is found
enum Stage { kChannel, kSort, kEliminate, kWeigh, kAllStages };
enum Output { kDecision, kProbability, kBitLlrs };  // each includes those before it
enum Counter { kFrameErrors, kBitErrors, kMlErrors, kSearches, kTiltSum, kErasures, kUndetected, kCounters };

struct Settings {
  int rule;           // a Rule
  float threshold;    // for kThreshold, in the units of the LLRs; 0 is the trivial rule
  int last_stage;     // benchmarks end a frame early to time the stages
  int retries;        // the most further bases for a doubtful frame
  int output;         // an Output
  int min_list;       // with soft output, the stopping rule waits for this many candidates
  float erase_above;  // with soft output, a simulation erases a frame whose error probability is higher
};

// A series of noisy all-zero frames. KERNEL_LAYOUT in channels/channel.py has the same fields.
struct Channel {
  unsigned key_low, key_high;
  int kind;             // channels/draw.hpp chooses by it
  float parameters[5];  // each kind gives them their meaning
  float step;           // of the quantiser
  float most_steps;     // a whole number, or 0 for no quantiser
  int has_ties;         // 1 if two codewords are often equally likely
};

struct Decisions {
  unsigned char* codewords;
  unsigned char* messages;
  float* soft_weights;
  int* searches;
  unsigned char* proven_ml;
  float* error_probability;  // these two only as Settings::output asks
  float* bit_llrs;
};

// The start of each frame's list, in lexicographic order of the flips.
struct Lists {
  unsigned char* codewords;
  double* partial_weights;
};

}  // namespace lcosd
