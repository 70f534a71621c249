// The sweep for long lists on x86, by the transposed trellis. It grows the same tree as sweep.hpp.
//
// Nodes go through in runs, one short loop for each step, so that no node waits for the one before.
#pragma once
#include "search/collect.hpp"
#include "search/transposed_trellis.hpp"

namespace LCOSD_TARGET {

constexpr int kRun = 64;

// 32 rows of 16 states become 16 runs of 32 columns, 64 bytes apart.
LCOSD_INLINE void transpose_16_states(const int* rows, int stride, int* to) {
  __m256i a[16], b[16];
  const auto interleave = [](const __m256i* from, __m256i* into) {
    LCOSD_UNROLL
    for (int i = 0; i < 8; ++i) {
      into[2 * i] = _mm256_unpacklo_epi8(from[i], from[i + 8]);
      into[2 * i + 1] = _mm256_unpackhi_epi8(from[i], from[i + 8]);
    }
  };
  LCOSD_UNROLL
  for (int i = 0; i < 16; ++i)
    a[i] =
        _mm256_loadu2_m128i((const __m128i*)(rows + (i + 16) * stride), (const __m128i*)(rows + i * stride));
  interleave(a, b);
  interleave(b, a);
  interleave(a, b);
  interleave(b, a);
  LCOSD_UNROLL
  for (int i = 0; i < 16; ++i) _mm256_storeu_si256((__m256i*)(to + 16 * i), a[i]);
}

struct Tile {
  static constexpr int kRows = 32;
  // x86 compares signed bytes.
  LCOSD_INLINE static Ints recode(Ints bounds) { return bounds ^ kByteSigns; }
  LCOSD_INLINE static void transpose(const int* rows, int words, int stride, int* to) {
    for (int start = 0; start < words; start += 4) transpose_16_states(rows + start, stride, to + 64 * start);
  }
};

// The columns of one block whose bounds lie below the limit, which fills every byte of its word.
LCOSD_INLINE unsigned long long affordable(const unsigned char* bounds, int limit) {
#ifdef LCOSD_AVX512
  return _mm512_cmpgt_epi8_mask(_mm512_set1_epi32(limit), _mm512_load_si512(bounds));
#else
  const auto half = [&](int which) -> unsigned long long {
    return unsigned(_mm256_movemask_epi8(
        _mm256_cmpgt_epi8(_mm256_set1_epi32(limit), _mm256_load_si256((const __m256i*)bounds + which))));
  };
  return half(0) | half(1) << 32;
#endif
}

// Parents whose children have yet to be made.
class Brood {
 public:
  LCOSD_INLINE void add(int parent, unsigned long long children) {
    children_[count_] = children;
    parent_[count_] = parent;
    count_ += children != 0;
  }

  // Their bits count from `first_bit`. Returns the end of the nodes, or kOverflow once it is past `full`.
  // A parent gets two children at a time and then waits again, since a loop over them would mispredict its
  // end.
  template <class Store>
  LCOSD_INLINE long make_children(const Store& nodes, int first_bit, long end, long full) {
    const auto maker = nodes.maker(first_bit);
    while (count_ > 0) {
      const long waiting = count_;
      count_ = 0;
      for (long i = 0; i < waiting; ++i) {
        const unsigned long long children = children_[i], later = children & (children - 1);
        const int parent = parent_[i];
        maker.make_two(end, unsigned(parent), long(_tzcnt_u64(children)), long(_tzcnt_u64(later)));
        end += later != 0 ? 2 : 1;
        if (end > full) return kOverflow;
        add(parent, later & (later - 1));
      }
    }
    return end;
  }

 private:
  long count_ = 0;
  unsigned long long children_[kRun + 1];
  int parent_[kRun + 1];
};

// Where a parent has one child, the second is no node, and its bit is 64.
struct LinkMaker {
  int *links, first_bit;
  LCOSD_INLINE void make_two(long node, unsigned parent, long first, long second) const {
    const unsigned link = (parent << kIndexBits) + unsigned(first_bit);
    links[node] = int(link + unsigned(first));
    links[node + 1] = int(link + unsigned(second));
  }
};

// Nodes in the planes of sweep.hpp, for columns of any length.
class NodesInPlanes {
 public:
  LCOSD_INLINE explicit NodesInPlanes(const Workspace& ws) : ws_(ws), nodes_(nodes_of(ws)) {}

  LCOSD_INLINE LinkMaker maker(int first_bit) const { return {nodes_.link, first_bit}; }

  // Makes the rest of the nodes from their links.
  LCOSD_INLINE void complete(long first, long end) const {
    const long k_pad = ws_.shape.k_pad, stride = nodes_.stride, words = ws_.shape.words;
    const int *const weights = ws_.info_weight, *const states = ws_.info_state,
                     *const columns = ws_.info_columns;
    for (long node = first; node < end; ++node) {
      const unsigned parent = unsigned(nodes_.link[node]) >> kIndexBits,
                     column = nodes_.link[node] & kIndexMask;
      nodes_.cost[node] = nodes_.cost[parent] + weights[column];
      nodes_.state[node] = nodes_.state[parent] ^ states[column];
      for (int w = 0; w < words; ++w)
        nodes_.columns[w * stride + node] = nodes_.columns[w * stride + parent] ^ columns[w * k_pad + column];
    }
  }

  LCOSD_INLINE void read(int start, int, Ints& cost, Ints& state) const {
    cost = load(nodes_.cost + start);
    state = load(nodes_.state + start);
  }

  LCOSD_INLINE CandidateList collect(Tree tree, int radius) const {
    return collect_candidates(ws_, tree, 0, -1, radius);
  }

 private:
  const Workspace& ws_;
  const Nodes nodes_;
};

// A node's cost, state and column as one or two *quads* of 16 bytes, for columns of up to two or six words.
// An XOR for each, and one addition, make a child. The planes receive only the candidates, as nodes are read.
LCOSD_INLINE int quads_for(int words) { return words <= 2 ? 1 : words <= 6 ? 2 : 0; }
LCOSD_INLINE int planes_with_quads(int words) { return most(words, 2) + 4 * quads_for(words); }

template <int Quads>
class NodesInQuads {
 public:
  LCOSD_INLINE NodesInQuads(const Workspace& ws, int columns, int radius)
      : ws_(ws),
        nodes_(nodes_of(ws)),
        tables_(ws),
        quads_((__m128i*)(nodes_.columns + most(ws.shape.words, 2) * nodes_.stride)),
        radius_(radius) {
    const int k_pad = ws.shape.k_pad, last = ws.shape.words - 1;
    const auto write_quads = [&](__m128i* to, long apart, int state, const int* column, int stride) {
      const auto word = [&](int w) { return column[least(w, last) * stride]; };
      _mm_storeu_si128(to, _mm_setr_epi32(0, state, word(0), word(1)));
      if (Quads == 2) _mm_storeu_si128(to + apart, _mm_setr_epi32(word(2), word(3), word(4), word(5)));
    };
    for (int bit = 0; bit < columns; ++bit) {
      added_[bit] = _mm_cvtsi32_si128(ws.info_weight[bit]);
      write_quads(toggled_ + bit, kBits, ws.info_state[bit], ws.info_columns + bit, k_pad);
    }
    write_quads(quads_, nodes_.stride, nodes_.state[0], ws.syndrome, 1);
  }

  struct Maker {
    LinkMaker links;
    __m128i *quads, *second_quads;
    const __m128i *added, *toggled;
    LCOSD_INLINE void make_two(long node, unsigned parent, long first, long second) const {
      const __m128i own = quads[parent];
      links.make_two(node, parent, first, second);
      quads[node] = _mm_add_epi32(own ^ toggled[first], added[first]);
      quads[node + 1] = _mm_add_epi32(own ^ toggled[second], added[second]);
      if constexpr (Quads == 2) {
        const __m128i rest = second_quads[parent];
        second_quads[node] = rest ^ toggled[kBits + first];
        second_quads[node + 1] = rest ^ toggled[kBits + second];
      }
    }
  };
  LCOSD_INLINE Maker maker(int first_bit) const {
    return {
        {nodes_.link, first_bit}, quads_, quads_ + nodes_.stride, added_ + first_bit, toggled_ + first_bit};
  }
  LCOSD_INLINE void complete(long, long) const {}

  LCOSD_INLINE void read(int start, int end, Ints& cost, Ints& state) {
    Ints column[6];
    load_quads((const int*)(quads_ + start), cost, state, column[0], column[1]);
    if constexpr (Quads == 2)
      load_quads((const int*)(quads_ + nodes_.stride + start), column[2], column[3], column[4], column[5]);
    const Ints partial = cost + tables_.state_weight(state);
    const Packer inside(lanes_before(start, end) & (partial < radius_ + 1));
    inside.store(nodes_.cost + count_, partial);
    inside.store_indices(nodes_.state + count_, start);
    LCOSD_UNROLL
    for (int w = 0; w < 4 * Quads - 2; ++w)
      if (w < 2 || w < ws_.shape.words) inside.store(nodes_.columns + w * nodes_.stride + count_, column[w]);
    count_ += inside.count;
  }

  LCOSD_INLINE CandidateList collect(Tree, int) const { return weigh_candidates(ws_, 0, count_); }

 private:
  static constexpr int kBits = (1 << kIndexBits) + 1;

  const Workspace& ws_;
  const Nodes nodes_;
  const WeightTables tables_;
  __m128i* const quads_;
  const int radius_;
  int count_ = 0;
  __m128i added_[kBits], toggled_[Quads * kBits];
};

template <class Store>
LCOSD_INLINE Harvest sweep_with_table(const Workspace& ws, const Transposed& table, int radius, int capacity,
                                      Store& nodes) {
  const Shape& s = ws.shape;
  const int shift = table.shift, stride = trellis_stride(table.bits), dropped = s.delta - table.bits;
  const int columns = least(table.columns, s.k), *const weights = ws.info_weight;
  const unsigned char* const bounds = (const unsigned char*)transposed_block(ws, stride, 0);
  const int *const links = nodes_of(ws).link, full = capacity - 64, lightest = weights[0];
  long made = 1;
  const Harvest overflow = {{0, kOverflow, kAscending}, {}};
  if (made > full) return overflow;

  // For each node of the run that may have children.
  alignas(64) int row[kRun + kLanes], limit[kRun + kLanes], end[kRun + kLanes], node[kRun + kLanes];
  Brood brood;
  for (int first = 0, last = 1;;) {
    long waiting = 0;
    for (int start = first; start < last; start += kLanes) {
      Ints cost, state;
      nodes.read(start, last, cost, state);
      const Ints left = radius - cost, units = (left >> shift) + 1, pair = units | shift_left(units, 8);
      const Ints bits_below = start == 0 ? Ints(columns) : load(links + start) & kIndexMask;
      const Packer may_grow(lanes_before(start, last) & (lightest - 1 < left) & (0 < bits_below));
      may_grow.store(row + waiting, shift_left(state >> dropped, 6));
      may_grow.store(limit + waiting, (pair | shift_left(pair, 16)) ^ kByteSigns);
      // bzhi reads only the low byte of its count.
      may_grow.store(end + waiting, least(bits_below, Ints(64)) | shift_left(bits_below, 8));
      may_grow.store_indices(node + waiting, start);
      waiting += may_grow.count;
    }
#pragma GCC unroll 2
    for (long i = 0; i < waiting; ++i)
      brood.add(node[i], _bzhi_u64(affordable(bounds + unsigned(row[i]), limit[i]), unsigned(end[i])));
    if ((made = brood.make_children(nodes, 0, made, full)) == kOverflow) return overflow;
    for (int block = 64; block < columns; block += 64) {
      const int cheapest = weights[block] >> shift;
      for (int start = 0; start < waiting; start += kLanes) {
        const Mask reaches =
            (block < load(end + start) >> 8) & (cheapest < ((load(limit + start) ^ kByteSigns) & 255));
        for (int wide = ballot(lanes_before(start, int(waiting)) & reaches); wide;
             wide = without_lowest_one(wide)) {
          const int i = start + lowest_one(wide);
          brood.add(node[i], _bzhi_u64(affordable(bounds + row[i] + 4 * block * stride, limit[i]),
                                       unsigned(least((end[i] >> 8) - block, 64))));
        }
      }
      if ((made = brood.make_children(nodes, block, made, full)) == kOverflow) return overflow;
    }

    first = last;
    last = least(int(made), first + kRun);
    if (first == last) return {{0, last, kAscending}, nodes.collect({0, last, kAscending}, radius)};
    nodes.complete(first, last);
  }
}

LCOSD_STAGE Harvest sweep_transposed(const Workspace& ws, const Trellis& trellis, Transposed& table,
                                     int radius, int capacity) {
  extend_transposed<Tile>(ws, trellis, table, radius);
  const int quads = quads_for(ws.shape.words), columns = least(table.columns, ws.shape.k);
  if (quads == 1) {
    NodesInQuads<1> nodes(ws, columns, radius);
    return sweep_with_table(ws, table, radius, capacity, nodes);
  }
  if (quads == 2) {
    NodesInQuads<2> nodes(ws, columns, radius);
    return sweep_with_table(ws, table, radius, capacity, nodes);
  }
  NodesInPlanes nodes(ws);
  return sweep_with_table(ws, table, radius, capacity, nodes);
}

}  // namespace LCOSD_TARGET
