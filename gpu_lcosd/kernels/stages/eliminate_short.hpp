// The elimination on a CPU, where a column fits 64 bits. It takes the same pivots as eliminate.hpp.
//
// About half of all frames need no column of an information bit. So the pivots reach only the entrants
// that come after them, and are logged. `replay_pivots` gives any other column when the search wants it.
#pragma once
#include "stages/basis.hpp"

namespace LCOSD_TARGET {

using ShortColumn = unsigned long long;
constexpr int kShortRows = 64;
constexpr int kLongLanes = kLanes / 2;

LCOSD_INLINE bool has_short_columns(const Shape& s) { return s.rows <= kShortRows; }

struct PivotLog {
  // A column that has the bit gets the change. The bit is 0 for an entrant of the first round with no open
  // row.
  struct Pivot {
    ShortColumn bit, change;
  } pivots[2 * kShortRows + kLongLanes];
  int count;
};

LCOSD_INLINE ShortColumn short_column(const int* pair) {
  return unsigned(pair[0]) | ShortColumn(unsigned(pair[1])) << 32;
}
LCOSD_INLINE ShortColumn column_of(const int* pairs, int tag) {
  return short_column(pairs + 2 * long(tag & kIndexMask));
}

template <int Count>
LCOSD_INLINE void copy_columns(ShortColumn* to, const int* pairs, const int* tags) {
  LCOSD_UNROLL
  for (int i = 0; i < Count; ++i) {
    ShortColumn column = column_of(pairs, tags[i]);
    // Keeps the compiler from building vectors here, which takes twice the instructions.
    asm("" : "+r"(column));
    to[i] = column;
  }
}

template <int Count>
LCOSD_INLINE void apply_pivots(const PivotLog::Pivot* first, const PivotLog::Pivot* end,
                               ShortColumn* columns) {
  Longs vectors[Count / kLongLanes];
  LCOSD_UNROLL
  for (int i = 0; i < Count / kLongLanes; ++i)
    __builtin_memcpy(vectors + i, columns + i * kLongLanes, sizeof(Longs));
  for (const auto* pivot = first; pivot != end; ++pivot) {
    const Longs bit = Longs{} + pivot->bit, change = Longs{} + pivot->change;
    LCOSD_UNROLL
    for (Longs& vector : vectors) vector = add_where_bit(vector, bit, change);
  }
  LCOSD_UNROLL
  for (int i = 0; i < Count / kLongLanes; ++i)
    __builtin_memcpy(columns + i * kLongLanes, vectors + i, sizeof(Longs));
}

// The systematic columns of kPad positions, as planes `stride` apart.
LCOSD_INLINE void replay_pivots(const Workspace& ws, const int* positions, int* planes, int stride) {
  constexpr int kAtOnce = kLanes < 8 ? kPad / 2 : kPad;
  const PivotLog& log = *ws.pivots;
  alignas(64) ShortColumn columns[kPad];
  copy_columns<kPad>(columns, ws.code.pairs, positions);
  for (int i = 0; i < kPad; i += kAtOnce)
    apply_pivots<kAtOnce>(log.pivots, log.pivots + log.count, columns + i);
  for (int i = 0; i < kPad; ++i) planes[i] = int(columns[i]);
  if (ws.shape.words == 1) return;
  for (int i = 0; i < kPad; ++i) planes[stride + i] = int(columns[i] >> 32);
}

// As row_to_displace, but returns the row as a bit, or 0. The position that stays outside is marked.
LCOSD_STAGE ShortColumn displace(const Workspace& ws, ShortColumn column, int tag, int& first_outside) {
  BasisRange range = {first_outside, 0};
  const int row = row_to_displace(ws, Column<2>{{column}}, Entrant{tag << kIndexBits}, range);
  first_outside = range.first_outside;
  ws.place[(row < 0 ? tag : ws.holder[row]) & kIndexMask] = ws.shape.rows;
  return row < 0 ? 0 : 1ull << row;
}

class ShortElimination {
 public:
  LCOSD_INLINE explicit ShortElimination(const Workspace& ws)
      : ws_(ws),
        holder_(ws.holder),
        place_(ws.place),
        next_(ws.pivots->pivots),
        syndrome_(ws.shape.words == 1 ? unsigned(ws.syndrome[0]) : short_column(ws.syndrome)) {}

  LCOSD_INLINE BasisRange run() {
    int first_outside = ws_.shape.rows;
    alignas(64) ShortColumn ahead[kAhead];
    take_first_round(ahead, first_outside);
    const int end = take_later_rounds(ahead, first_outside);
    ws_.pivots->count = int(next_ - ws_.pivots->pivots);
    ws_.syndrome[0] = int(syndrome_);
    if (ws_.shape.words == 2) ws_.syndrome[1] = int(syndrome_ >> 32);
    return {first_outside, end};
  }

  // Takes the `count` positions of the queue into open rows. Returns false if one finds none.
  LCOSD_INLINE bool take_erased(int count, ShortColumn& open, ShortColumn& syndrome) {
    open_ = open;
    store(ws_.queue + count, 0);
    const bool are_independent = take_queue<0>(count, nullptr) == 0;
    ws_.pivots->count = count;
    open = open_;
    syndrome = syndrome_;
    return are_independent;
  }

 private:
  // The columns of so many of the next ranks are kept up to date.
  static constexpr int kAhead = 8;

  // Leaves the entrants' tags in the queue, and returns their number.
  LCOSD_INLINE int begin_first_round() {
    const int rows = ws_.shape.rows, *const homes = ws_.code.home, *const order = ws_.order;
    int *const queue = ws_.queue, entrants = 0;
    alignas(64) int ranked_homes[kShortRows];
    Ints closed_low = 0, closed_high = 0;
    copy_homes(ws_);
    for (int start = 0; start < rows; start += kLanes) {
      const Ints tag = load(order + start), home = gather_among(homes, ws_.shape.n_pad, tag & kIndexMask);
      const Mask live = lanes_before(start, rows), in_basis = home < rows;
      const Packer outside(live & !in_basis);
      outside.store(queue + entrants, tag);
      entrants += outside.count;
      store(ranked_homes + start, home);
      const Ints bit = only(live & in_basis, shift_left(Ints(1), home & 31));
      closed_low = closed_low ^ only(home < 32, bit);
      closed_high = closed_high ^ only(31 < home, bit);
    }
    store(queue + entrants, 0);
    // `holder` has room for the homes that are no rows, which spares a test.
    for (int start = 0; start < rows; start += kLanes) {
      LCOSD_UNROLL
      for (int i = 0; i < kLanes; ++i) holder_[unsigned(ranked_homes[start + i])] = order[start + i];
    }
    const ShortColumn closed =
        unsigned(reduce_xor(closed_low)) | ShortColumn(unsigned(reduce_xor(closed_high))) << 32;
    open_ = ~closed & (rows < kShortRows ? (1ull << rows) - 1 : ~0ull);
    return entrants;
  }

  LCOSD_INLINE void record(PivotLog::Pivot pivot, int tag) {
    const int row = lowest_one(pivot.bit);
    syndrome_ ^= pivot.change & (0 - (syndrome_ >> row & 1));
    holder_[unsigned(row)] = tag;
    place_[tag & kIndexMask] = row;
  }

  LCOSD_INLINE void look_ahead(int first_rank, ShortColumn* columns) const {
    const int *const order = ws_.order, last = ws_.shape.n - 1;
    if (first_rank + kAhead <= last) return copy_columns<kAhead>(columns, ws_.code.pairs, order + first_rank);
    for (int i = 0; i < kAhead; ++i)
      columns[i] = column_of(ws_.code.pairs, order[least(first_rank + i, last)]);
  }

  // Takes one entrant, whose column is up to date.
  LCOSD_INLINE void take(ShortColumn column, int tag, ShortColumn* ahead, int& first_outside) {
    const ShortColumn rows = column & open_,
                      bit = rows ? rows & (0 - rows) : displace(ws_, column, tag, first_outside);
    if (bit == 0) return;
    open_ &= ~bit;
    record(*next_++ = {bit, column ^ bit}, tag);
    apply_pivots<kAhead>(next_ - 1, next_, ahead);
  }

  // Every lane works out the same pivot, so nothing leaves the vectors. No open row gives the bit 0.
  template <int Lane = 0>
  LCOSD_INLINE void find_pivots(Longs block, Longs column, Longs& open, Longs* bits, Longs* changes) {
    const Longs rows = column & open, bit = bits[Lane] = rows & (0 - rows),
                change = changes[Lane] = column ^ bit;
    open ^= bit;
    store_first_long(&next_[Lane].bit, bit);
    store_first_long(&next_[Lane].change, change);
    if constexpr (Lane + 1 < kLongLanes) {
      const Longs updated = add_where_bit(block, bit, change);
      // Where a pivot is cheap, it is quicker to follow one than to wait for the copy.
      const Longs next = kLanes == 16 ? add_where_bit(copy_lane<Lane + 1>(block), bit, change)
                                      : copy_lane<Lane + 1>(updated);
      find_pivots<Lane + 1>(updated, next, open, bits, changes);
    }
  }

  // The entrants of one vector meet each other first, and then meet the later ones together. Returns those
  // that found no open row, as bits.
  template <int Ahead>
  LCOSD_INLINE ShortColumn take_queue(int count, ShortColumn* ahead) {
    const int *const tags = ws_.queue, *const pairs = ws_.code.pairs;
    const int blocks = (count + kLongLanes - 1) / kLongLanes;
    Longs columns[(kShortRows + kAhead) / kLongLanes + 1], open = Longs{} + open_;
    ShortColumn* const each = reinterpret_cast<ShortColumn*>(columns);
    for (int first = 0; first < count; first += kLongLanes)
      copy_columns<kLongLanes>(each + first, pairs, tags + first);
    __builtin_memset(each + count, 0, sizeof(Longs));
    if constexpr (Ahead > 0) look_ahead(ws_.shape.rows, each + blocks * kLongLanes);
    PivotLog::Pivot* const pivots = next_;
    ShortColumn dependent = 0;
    for (int block = 0; block < blocks; ++block, next_ += kLongLanes) {
      Longs bits[kLongLanes], changes[kLongLanes];
      find_pivots(columns[block], copy_lane<0>(columns[block]), open, bits, changes);
      for (int later = block + 1; later < blocks + Ahead / kLongLanes; ++later) {
        LCOSD_UNROLL
        for (int i = 0; i < kLongLanes; ++i)
          columns[later] = add_where_bit(columns[later], bits[i], changes[i]);
      }
      // Read back from the log, the index is updated while the next block's pivots wait for each other.
      asm("" ::: "memory");
      LCOSD_UNROLL
      for (int i = 0; i < kLongLanes; ++i) {
        const int entrant = block * kLongLanes + i;
        if (!LCOSD_SELDOM(next_[i].bit == 0)) record(next_[i], tags[entrant]);
        else if (entrant < count) dependent |= 1ull << entrant;
        else break;
      }
    }
    open_ = open[0];
    next_ = pivots + count;
    if constexpr (Ahead > 0) __builtin_memcpy(ahead, columns + blocks, Ahead * sizeof *ahead);
    return dependent;
  }

  LCOSD_INLINE void take_first_round(ShortColumn* ahead, int& first_outside) {
    const int count = begin_first_round(), *const tags = ws_.queue;
    const PivotLog::Pivot* const pivots = next_;
    // A column with no open row is untouched by the later pivots, so its turn can wait until now.
    for (ShortColumn dependent = take_queue<kAhead>(count, ahead); dependent != 0;
         dependent &= dependent - 1) {
      const int i = lowest_one(dependent);
      alignas(Longs) ShortColumn column[kLongLanes] = {pivots[i].change};
      apply_pivots<kLongLanes>(pivots + count, next_, column);
      take(column[0], tags[i], ahead, first_outside);
    }
  }

  // Returns the rank at which they end.
  LCOSD_INLINE int take_later_rounds(ShortColumn* ahead, int& first_outside) {
    const int rows = ws_.shape.rows, *const order = ws_.order, *const homes = ws_.code.home;
    int end = rows, first_ahead = rows;
    while (open_ != 0) {
      const int begin = end;
      end += __builtin_popcountll(open_);
      ShortColumn entrants = 0;
      for (int rank = begin; rank < end; ++rank) {
        const int home = homes[order[rank] & kIndexMask];
        const bool stays = home < rows && (open_ >> home & 1);
        entrants |= ShortColumn(!stays) << (rank - begin);
        if (!stays) continue;
        open_ ^= 1ull << home;
        holder_[home] = order[rank];
      }
      for (; entrants != 0; entrants &= entrants - 1) {
        const int rank = begin + lowest_one(entrants);
        if (rank >= first_ahead + kAhead) {
          first_ahead = rank;
          look_ahead(rank, ahead);
          apply_pivots<kAhead>(ws_.pivots->pivots, next_, ahead);
        }
        take(ahead[rank - first_ahead], order[rank], ahead, first_outside);
      }
    }
    return end;
  }

  const Workspace& ws_;
  int *const holder_, *const place_;
  PivotLog::Pivot* next_;
  ShortColumn syndrome_, open_ = 0;
};

LCOSD_STAGE BasisRange eliminate_short(const Workspace& ws) { return ShortElimination(ws).run(); }

}  // namespace LCOSD_TARGET
