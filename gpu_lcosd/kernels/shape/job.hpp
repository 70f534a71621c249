// What a back end asks of the kernels. Plain data, the same for every target.
#pragma once

namespace lcosd {

// The numbering is that of Rule, Stage and Output in backends/settings.py, and of Counter in
// backends/protocol.py.
enum Rule { kDai, kThreshold, kIdeal, kNoRule, kRank };  // how a frame's threshold is found
enum Stage { kChannel, kSort, kEliminate, kWeigh, kAllStages };
enum Output { kDecision, kProbability, kBitLlrs };  // each includes those before it
enum Counter {
  kFrameErrors,
  kBitErrors,
  kMlErrors,
  kSearches,
  kErasures,
  kUndetected,
  kUnresolved,
  kSquaredBitErrors,
  kCodeBitErrors,
  kCounters
};

// The efforts count their shares of a threshold in so many steps.
constexpr int kCutSteps = 64;
// The shortcut_share of the lowest effort.
constexpr int kLargestShare = 80;

struct Settings {
  int rule;                     // a Rule
  float threshold = 0;          // for kThreshold, in the units of the LLRs; 0 is the trivial rule
  int last_stage = kAllStages;  // benchmarks end a frame early to time the stages
  int tries = 0;                // the most tries for a doubtful frame
  int output = kDecision;       // an Output
  int min_list = 1;             // with soft output, the stopping rule waits for this many candidates
  float erase_above = 1;  // with soft output, a simulation erases a frame whose error probability is higher
  int persistence = 1;    // the tries for a frame whose doubt is 1; with 0, doubt earns none
  int least_tries = 0;    // the tries for any frame that is not proven ML
  // The rest are for the efforts, which backends/efforts.py explains.
  int dai_cut = 0, cut_span = 0, far_cut = 0, shortcut_share = 0, short_list = 0, soft_list = 0;
  // For soft output's Missed, in soft/posterior.hpp. With a power of 0 there is none.
  float missed_log = 0, missed_power = 0, missed_slope = 0;
  int mirrors = 0;  // if 1, all-zero was sent, and the result is that of tries/mirror.hpp
};

// The kernels come in three builds, so that a decode pays only for what it uses. Each includes those before
// it.
enum Build { kPlain, kEffort, kSoft };

// Where a pass over frames leaves the doubtful ones, or takes them up again.
struct Doubts {
  int* records;  // as in shape/tries_layout.hpp
  int* slots;    // of the records that wait for the first round
  int* count;
  long long first_frame;  // a record's frame counts from this one
  bool are_tried;         // the pass then goes over the records, and finishes their frames
};

// Some of the frames of one round of tries. Each makes the tries from `done` + 1 to `done` + `tries`.
struct Round {
  int* records;
  const int* slots;
  int* reports;  // by frame, and then by try
  int* next_slots;
  int* next_count;
  int done, tries;
};

// A series of noisy all-zero frames. KERNEL_LAYOUT in channels/in_kernels.py has the same fields.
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

// gauge/gauge.hpp has the formulas.
struct Fit {
  float factor;     // that makes the values the likeliest true LLRs
  float precision;  // one over the standard error of its logarithm
  float misfit;     // ln of how much likelier it makes the flips than a given factor does
  float noise_probability;
};

// A row for each frame that was drawn.
struct Transmitted {
  unsigned char* codewords;
  unsigned char* messages;
  float* llr;
};

// The start of each frame's list, in lexicographic order of the flips.
struct Lists {
  unsigned char* codewords;
  double* partial_weights;
};

}  // namespace lcosd
