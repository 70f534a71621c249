// A random window: H in; out, every codeword with at most `flips` ones in each half of the window.
//
// The positions are shuffled and cut into the outside and the two halves, before the code is looked
// at. The chance that a given codeword is listed therefore depends on its Hamming weight alone.
//
// H is eliminated on the outside. The rows left without a pivot are *local* checks on the window, and
// the halves' patterns are matched on those through a table, as in Dumer's algorithm. The outside then
// follows from the pattern, up to the codewords that lie wholly outside; those are added in every way.
#pragma once
#include "spectrum/tags.hpp"

namespace LCOSD_TARGET {

constexpr int kMaxBucketBits = 18;

// A few ones in one half. Its `sum` has the outside's ones on the pivot rows, and the local syndrome.
template <int Words>
struct Pattern {
  TaggedBits<Words> sum;
  unsigned bucket;
  unsigned ones;  // a leading 1, and then 10 bits for the place of each
  LCOSD_INLINE int count() const { return (bit_length(int(ones)) - 1) / 10; }
};

LCOSD_INLINE long long patterns_in_half(const Census& census) {
  const long long half = (census.n - census.outside + 1) / 2;
  long long total = 1, term = 1;
  for (int flips = 1; flips <= census.flips; ++flips) total += term = term * (half - flips + 1) / flips;
  return total;
}

template <int Words>
class Window {
 public:
  // The patterns' memory follows the object.
  void open(const Census& census) {
    census_ = census;
    patterns_ = reinterpret_cast<Pattern<Words>*>(this + 1);
    sorted_ = patterns_ + patterns_in_half(census);
    bucket_bits_ = least(bit_length(int(patterns_in_half(census))) + 1, kMaxBucketBits);
    Bits64 tags[kMaxLength];
    make_tags(census, tags);
    for (int position = 0; position < census.n; ++position) {
      checks_[position] = {{}, tags[position]};
      for (int row = 0; row < census.rows; ++row)
        if (census.matrix[row * census.n + position]) checks_[position].flip(row);
    }
  }

  void search(Bits64 index, CensusCounts& counts) {
    SplitMix random = random_stream(census_, 1 + index);
    shuffle(random);
    eliminate();
    counts.most_dependent = most(counts.most_dependent, dependent_count_);
    choose_buckets(random);
    const int middle = (census_.outside + census_.n) / 2;
    sort_by_bucket(list_patterns(middle, census_.n));
    for (int weight = 0; weight <= census_.n; ++weight) hits_[weight] = 0;
    const Bits64 steps = dependent_count_ < census_.step_bits ? match(list_patterns(census_.outside, middle))
                                                              : 1ull << census_.step_bits;
    counts.steps += steps;
    if (steps >> census_.step_bits) ++counts.lost_windows;
    for (int weight = 1; weight <= census_.n; ++weight) {
      counts.hits[weight] += hits_[weight];
      counts.squared_hits[weight] += Bits64(hits_[weight]) * hits_[weight];
      if (hits_[weight] > counts.most_hits[weight]) counts.most_hits[weight] = hits_[weight];
    }
  }

 private:
  using Column = TaggedBits<Words>;

  void shuffle(SplitMix& random) {
    for (int place = 0; place < census_.n; ++place) {
      const int other = int((random.next() >> 16) * Bits64(place + 1) >> 48);
      position_[place] = position_[other];
      position_[other] = place;
    }
    for (int place = 0; place < census_.n; ++place) {
      const Column& column = checks_[position_[place]];
      for (int w = 0; w < Words; ++w) planes_[w][place] = column.bits[w];
      planes_[Words][place] = column.tag;
    }
  }

  LCOSD_INLINE Column column_at(int place) const {
    Column column;
    for (int w = 0; w < Words; ++w) column.bits[w] = planes_[w][place];
    column.tag = planes_[Words][place];
    return column;
  }

  // Afterwards a column's bit on a pivot row says that the row's holder is needed to cancel it.
  void eliminate() {
    local_ = {};
    for (int row = 0; row < census_.rows; ++row) local_.flip(row);
    dependent_count_ = 0;
    for (int place = 0; place < census_.outside; ++place) {
      Column change = column_at(place);
      int w = 0;
      while (w < Words && !(change.bits[w] & local_.bits[w])) ++w;
      if (w == Words) {
        dependent_[dependent_count_++] = place;
        continue;
      }
      const int bit = lowest_one(change.bits[w] & local_.bits[w]), row = 64 * w + bit;
      local_.flip(row);
      change.flip(row);
      holder_[row] = place;
      for (int later = place + 1, n = census_.n; later < n; ++later) {
        const Bits64 chosen = 0 - (planes_[w][later] >> bit & 1);
        for (int v = 0; v < Words; ++v) planes_[v][later] ^= change.bits[v] & chosen;
        planes_[Words][later] ^= change.tag & chosen;
      }
    }
  }

  // A bucket is a linear function of the local syndrome: the syndrome itself, if that is short enough.
  void choose_buckets(SplitMix& random) {
    for (int place = census_.outside; place < census_.n; ++place) bucket_[place] = 0;
    int used = 0;
    for (int row = 0; row < census_.rows; ++row) {
      if (!local_.has(row)) continue;
      const unsigned share = used < bucket_bits_ ? 1u << used++ : unsigned(random.next() >> (64 - used));
      for (int place = census_.outside, n = census_.n; place < n; ++place)
        bucket_[place] ^= share & (0 - unsigned(planes_[row / 64][place] >> row % 64 & 1));
    }
    buckets_ = 1 << used;
  }

  // Fills `patterns_`, and returns their number.
  int list_patterns(int begin, int end) {
    patterns_[0] = {{}, 0, 1};
    int count = 1;
    for (int place = begin; place < end; ++place) singles_[place] = column_at(place);
    for (int parent = 0; parent < count && patterns_[parent].count() < census_.flips; ++parent) {
      const Pattern<Words> from = patterns_[parent];
      for (int place = parent == 0 ? begin : int(from.ones & 1023) + 1; place < end; ++place) {
        Pattern<Words> child = {from.sum, from.bucket ^ bucket_[place], from.ones << 10 | unsigned(place)};
        child.sum ^= singles_[place];
        patterns_[count++] = child;
      }
    }
    return count;
  }

  // Bucket b is then `sorted_` from start_[b] to start_[b + 1].
  void sort_by_bucket(int count) {
    for (int bucket = 0; bucket <= buckets_; ++bucket) start_[bucket] = 0;
    for (int i = 0; i < count; ++i) ++start_[patterns_[i].bucket];
    for (int bucket = 0; bucket < buckets_; ++bucket) start_[bucket + 1] += start_[bucket];
    for (int i = 0; i < count; ++i) sorted_[--start_[patterns_[i].bucket]] = patterns_[i];
  }

  // Returns the steps that it took, and stops once they are too many.
  Bits64 match(int count) {
    const WordSink sink = census_.sink;
    const unsigned variants = 1u << dependent_count_;
    const Column local = local_;
    const int step_bits = census_.step_bits;
    Bits64 steps = 0;
    for (int i = 0; i < count; ++i) {
      const Pattern<Words> first = patterns_[i];
      const Pattern<Words>*second = sorted_ + start_[first.bucket], *const end =
                                                                        sorted_ + start_[first.bucket + 1];
      for (; second < end; ++second) {
        Column sum = first.sum;
        sum ^= second->sum;
        Bits64 failed = 0;
        for (int w = 0; w < Words; ++w) failed |= sum.bits[w] & local.bits[w];
        steps += failed ? 1 : variants;
        if (steps >> step_bits) return steps;
        if (failed) continue;
        const int inside = first.count() + second->count();
        for (unsigned variant = 0;;) {
          const unsigned added = variant ^ variant >> 1;
          const int weight = inside + sum.ones() + count_ones(int(added));
          ++hits_[weight];
          if (is_wanted(sink, weight, sum.tag)) keep(weight, sum, first.ones, second->ones, added);
          if (++variant == variants) break;
          sum ^= column_at(dependent_[lowest_one(variant)]);
        }
      }
    }
    return steps;
  }

  LCOSD_STAGE void keep(int weight, Column sum, unsigned first, unsigned second, unsigned added) const {
    PackedWord word = {};
    for (; first > 1; first >>= 10) set_bit(word, position_[first & 1023]);
    for (; second > 1; second >>= 10) set_bit(word, position_[second & 1023]);
    for (; added; added &= added - 1) set_bit(word, position_[dependent_[lowest_one(added)]]);
    sum.for_each_one([&](int row) { set_bit(word, position_[holder_[row]]); });
    census_.sink.keep(census_.sink.context, weight, sum.tag, word);
  }

  Census census_;
  Column checks_[kMaxLength];             // [position]
  int position_[kMaxLength];              // [place], in the shuffled order
  Bits64 planes_[Words + 1][kMaxLength];  // [word, and last the tag][place]
  Column singles_[kMaxLength];            // [place] the same, gathered
  Column local_;                          // the rows with no pivot
  int holder_[64 * Words];                // [pivot row] its place
  int dependent_[kMaxLength];             // the outside's places that got no pivot
  int dependent_count_;
  unsigned bucket_[kMaxLength];  // [place]
  int bucket_bits_, buckets_;
  int start_[(1 << kMaxBucketBits) + 1];
  unsigned hits_[kMaxLength + 1];
  Pattern<Words>*patterns_, *sorted_;
};

template <int Words>
LCOSD_INLINE long long bytes_of(const Window<Words>*, const Census& census) {
  return (long long)(sizeof(Window<Words>) + 2 * patterns_in_half(census) * sizeof(Pattern<Words>));
}

// Calls `use` with a null pointer to the Window type that holds the code's checks.
template <class Use>
LCOSD_INLINE auto with_window_type(const Census& census, Use use) {
  if (census.rows <= 64) return use(static_cast<Window<1>*>(nullptr));
  if (census.rows <= 128) return use(static_cast<Window<2>*>(nullptr));
  if (census.rows <= 256) return use(static_cast<Window<4>*>(nullptr));
  if (census.rows <= 512) return use(static_cast<Window<8>*>(nullptr));
  return use(static_cast<Window<16>*>(nullptr));
}

}  // namespace LCOSD_TARGET
