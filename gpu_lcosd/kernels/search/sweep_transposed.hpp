// The sweep for long lists on x86, where a gather costs a cycle or two a lane.
//
// It grows the same tree as sweep.hpp. The trellis is first turned on its side: for each state, one
// byte a column bounds the cost of flipping that column next. Two comparisons then find all of a
// node's children among 64 columns, where the other sweeps gather about ten bounds for each node.
#pragma once
#include "search/sweep.hpp"

namespace LCOSD_TARGET {

struct Transposed {
  int shift = -1;
  int columns = 0;  // made so far; a multiple of 16
};

// Whether the table pays for itself on a list of about this length.
LCOSD_INLINE bool worth_transposing(const Shape& s, int candidates) {
  return s.transposed_words > 0 && candidates > (1 << s.delta) / 16;
}

// 16 rows of 32 states become 32 runs of 16 columns, 64 bytes apart.
LCOSD_INLINE void transpose_tile(const int* rows, int stride, unsigned char* to) {
  __m256i a[16], b[16];
  const auto interleave = [](const __m256i* from, __m256i* into) {
    LCOSD_UNROLL
    for (int i = 0; i < 8; ++i) {
      into[2 * i] = _mm256_unpacklo_epi8(from[i], from[i + 8]);
      into[2 * i + 1] = _mm256_unpackhi_epi8(from[i], from[i + 8]);
    }
  };
  LCOSD_UNROLL
  for (int i = 0; i < 16; ++i) a[i] = _mm256_loadu_si256((const __m256i*)(rows + i * stride));
  interleave(a, b);
  interleave(b, a);
  interleave(a, b);
  interleave(b, a);
  LCOSD_UNROLL
  for (int i = 0; i < 16; ++i) {
    _mm_storeu_si128((__m128i*)(to + 64 * i), _mm256_castsi256_si128(a[i]));
    _mm_storeu_si128((__m128i*)(to + 64 * (i + 16)), _mm256_extracti128_si256(a[i], 1));
  }
}

// The area holds two rows of the trellis, 16 rows waiting to be turned, and then the table:
// [column / 64][state][column % 64].
LCOSD_INLINE int transposed_size(const Shape& s) {
  const int words = (18 + round_up(s.k, 64)) * s.row_words;
  return words <= 1 << 19 ? words : 0;  // a table that misses the cache gains nothing
}
LCOSD_INLINE unsigned char* transposed_block(const Workspace& ws, int column) {
  return (unsigned char*)(ws.transposed + (18 + (column & ~63)) * ws.shape.row_words);
}

LCOSD_STAGE void extend_transposed(const Workspace& ws, const Trellis& trellis, Transposed& table,
                                   int radius) {
  const Shape& s = ws.shape;
  const int words = trellis_row_words(s), stride = s.row_words, shift = trellis.shift;
  int *from = ws.transposed, *to = from + stride, *const waiting = to + stride;
  if (table.shift != shift) {
    table = {shift, 0};
    for (int start = 0; start < words; start += kLanes) store(from + start, load(ws.trellis + start));
  }
  for (int first = table.columns; first < s.k && ws.info_weight[first] <= radius; first += 16) {
    table.columns = first + 16;
    for (int i = 0; i < 16; ++i) {
      const Ints cost = byte_cost(ws.info_weight[first + i], shift);
      const int state = ws.info_state[first + i];
      for (int start = 0; start < words; start += kLanes) {
        const Ints flipped = add_bytes(load_xor_bytes(from, start, state), cost);
        store(waiting + i * stride + start, flipped);
        store(to + start, least_bytes(load(from + start), flipped));
      }
      int* const spent = from;
      from = to;
      to = spent;
    }
    for (int start = 0; start < words; start += 8)
      transpose_tile(waiting + start, stride, transposed_block(ws, first) + 4 * start * 64 + first % 64);
  }
}

// The columns of one block that a node with this much left to spend may flip.
LCOSD_INLINE unsigned long long affordable(const unsigned char* bounds, int budget) {
  const __m256i limit = _mm256_set1_epi8(char(budget));
  const auto half = [&](int which) -> unsigned long long {
    const __m256i bound = _mm256_load_si256((const __m256i*)bounds + which);
    return unsigned(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(bound, limit), bound)));
  };
  return half(0) | half(1) << 32;
}

// Few nodes have more than three children, so writing three blindly saves a mispredicted branch.
LCOSD_INLINE int* append_links(int* to, int link, unsigned long long children) {
  int* const end = to + __builtin_popcountll(children);
  do {
    LCOSD_UNROLL
    for (int i = 0; i < 3; ++i, children &= children - 1) to[i] = link + int(_tzcnt_u64(children));
    to += 3;
  } while (__builtin_expect(children != 0, 0));
  return end;
}

// Nodes go through in runs, one short loop for each step, so that no node waits for the one before.
// Plain loads beat gathers here. Words is 0 for any number of words.
template <int Words>
LCOSD_STAGE int sweep_with_table(const Workspace& ws, const Transposed& table, int radius) {
  constexpr int kRun = 64;
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const int words = Words ? Words : s.words, shift = table.shift, block_bytes = 256 * s.row_words;
  const long k_pad = s.k_pad, stride = nodes.stride;
  const unsigned char* const bounds = transposed_block(ws, 0);
  const int *const weights = ws.info_weight, *const states = ws.info_state, *const columns = ws.info_columns;
  int* next = nodes.link + 1;
  const int* const full = nodes.link + s.capacity - 64;
  if (next > full) return kOverflow;
  alignas(64) int budget[kRun], end[kRun], first_end[kRun], links[kRun];
  unsigned long long children[kRun];
  budget[0] = radius >> shift;
  end[0] = least(table.columns, s.k);
  first_end[0] = least(end[0], 64);

  for (long first = 0, run = 1;;) {
    const auto row = [&](long i) { return bounds + 64 * long(nodes.state[first + i]); };
    const auto link = [&](long i) { return shift_left(int(first + i), kIndexBits); };
    // About half of the nodes are leaves, and are dropped here without a branch.
    long parents = 0;
    for (long i = 0; i < run; ++i) {
      const unsigned long long found = _bzhi_u64(affordable(row(i), budget[i]), unsigned(first_end[i]));
      children[parents] = found;
      links[parents] = link(i);
      parents += found != 0;
    }
    for (long i = 0; i < parents; ++i) {
      next = append_links(next, links[i], children[i]);
      if (next > full) return kOverflow;
    }
    for (int start = 0; k_pad > 64 && start < run; start += kLanes)
      for (int wide = ballot(lanes_before(start, int(run)) & (64 < load(end + start))); wide;
           wide = without_lowest_one(wide)) {
        const int i = start + lowest_one(wide);
        for (int column = 64; column < end[i] && weights[column] >> shift <= budget[i]; column += 64) {
          const unsigned long long more = affordable(row(i) + column / 64 * block_bytes, budget[i]);
          next = append_links(next, link(i) + column, _bzhi_u64(more, unsigned(least(end[i] - column, 64))));
          if (next > full) return kOverflow;
        }
      }

    first += run;
    run = least(int(next - nodes.link - first), kRun);
    if (run == 0) return int(first);
    for (long node = first; node < first + run; ++node) {
      const unsigned parent = unsigned(nodes.link[node]) >> kIndexBits,
                     column = nodes.link[node] & kIndexMask;
      nodes.cost[node] = nodes.cost[parent] + weights[column];
      nodes.state[node] = nodes.state[parent] ^ states[column];
      for (int w = 0; w < words; ++w)
        nodes.columns[w * stride + node] = nodes.columns[w * stride + parent] ^ columns[w * k_pad + column];
    }
    for (int start = 0; start < run; start += kLanes) {
      const Ints left = radius - load(nodes.cost + first + start);
      // The bounds are rounded down, so a node can lie just outside the radius.
      const Ints last_flip = only(-1 < left, load(nodes.link + first + start) & kIndexMask);
      store(budget + start, left >> shift);
      store(end + start, last_flip);
      store(first_end + start, least(last_flip, Ints(64)));
    }
  }
}

LCOSD_INLINE int sweep_transposed(const Workspace& ws, const Trellis& trellis, Transposed& table,
                                  int radius) {
  extend_transposed(ws, trellis, table, radius);
  return ws.shape.words == 2 ? sweep_with_table<2>(ws, table, radius)
                             : sweep_with_table<0>(ws, table, radius);
}

}  // namespace LCOSD_TARGET
