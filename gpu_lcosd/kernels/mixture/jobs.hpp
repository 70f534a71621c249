// The importance sampler's frames, and their densities. Plain data; simulation/sampling has the tables.
//
// A *family* is some parts of the mixture that are of one kind. All-zero is sent.
#pragma once
#include "bases/jobs.hpp"

namespace lcosd {

constexpr int kCells = 1024;
constexpr int kMostDamping = 4;  // in eighths

// The channel, with its density as a constant on each cell of the reliability. An *entry* is twice a cell,
// plus 1 if the bit is wrong.
struct Grid {
  int n;
  double mean, deviation, width;
  double log_mass;             // of all the cells together, which is nearly 0
  const double* log_density;   // [entry]
  const double* shares_below;  // [kCells + 1]
  const double* wrong_chance;  // [kCells]
};

// Every bit is drawn alike, and on its own.
struct WholeTilts {
  const double* mass_up_to;  // [tilt][entry] ascending to 1
  const double* log_ratios;  // [tilt][entry] over the grid's density
};

// Each level has either rates or a crowd.
struct Ladder {
  Generator code;
  const double* levels;
  const double* strengths;      // [kStrengths]
  const double* scores;         // [strength][entry]
  const double* wrong_chances;  // [strength][cell]
  const double* gains;          // [cell][strength]
  const double* rates;          // [level][pick]
  const double* log_means;      // [level] of the bound, for a crowd; of the product of the rates, otherwise
  const short* crowds;          // [level][particle][n]
  int crowd;
};

struct Contests {
  int weights;                 // how many Hamming weights are listed
  const int* listed;           // [weights] ascending
  const int* starts;           // [weights + 1] among the words
  const unsigned char* words;  // each packed, with the highest bit first
  const double* mass_up_to;    // [contest][weights] ascending to 1
  const double *margins, *log_unions;
  const int *heaviest, *dampings;
};

enum FamilyKind { kWholeTilts, kLadder, kContests };

struct Family {
  int kind, first, count;  // it has so many parts of the mixture, from `first` on
  Grid grid;
  WholeTilts whole;
  Ladder ladder;
  Contests contests;
};

// A row for each frame. A family writes those of its own parts.
struct Drawing {
  Bits64 key;
  const long long *frames, *parts;
  double* llr;
  unsigned char* rivals;  // they start as zeros
  bool* is_kept;
};

// A row for each frame that is weighed. A family writes the columns of its own parts.
struct Weighing {
  int parts;
  const double* llr;  // of all the frames that were drawn
  const long long* rows;
  const unsigned char* outputs;
  double* log_ratios;  // ln(q / p), where q is the density of the part's frames that are not dropped
};

}  // namespace lcosd
