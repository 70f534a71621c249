// The sweep for long lists on a GPU, by the transposed trellis. It grows the same tree as sweep.hpp.
//
// Each thread takes a node: it makes it from its link, and compares its row of bounds four bytes at a time.
#pragma once
#include "search/sweep.hpp"
#include "search/transposed_trellis.hpp"

namespace LCOSD_TARGET {

struct alignas(16) SixteenBounds {
  int words[4];
};

struct Tile {
  static constexpr int kRows = 16;
  // Seven bits, so that a subtraction borrows from no other byte.
  LCOSD_INLINE static Ints recode(Ints bounds) { return shift_right(bounds, 1) & ~kByteSigns; }
  LCOSD_INLINE static void transpose(const int* rows, int words, int stride, int* to) {
    LCOSD_ROLLED
    for (int start = 0; start < words; start += kLanes) {
      SixteenBounds of_state[4];
      LCOSD_UNROLL
      for (int w = 0; w < 4; ++w) {
        const auto row = [&](int i) { return load(rows + (4 * w + i) * stride + start); };
        const Ints a = row(0), b = row(1), c = row(2), d = row(3);
        const Ints ab_low = pick_bytes(a, b, 0x5140), ab_high = pick_bytes(a, b, 0x7362);
        const Ints cd_low = pick_bytes(c, d, 0x5140), cd_high = pick_bytes(c, d, 0x7362);
        of_state[0].words[w] = pick_bytes(ab_low, cd_low, 0x5410);
        of_state[1].words[w] = pick_bytes(ab_low, cd_low, 0x7632);
        of_state[2].words[w] = pick_bytes(ab_high, cd_high, 0x5410);
        of_state[3].words[w] = pick_bytes(ab_high, cd_high, 0x7632);
      }
      LCOSD_UNROLL
      for (int i = 0; i < 4; ++i)
        write((SixteenBounds*)(to + 64 * (start + lane_index()) + 16 * i), of_state[i]);
    }
    sync();
  }
};

// The 32 columns whose bounds are within the limit, which fills the low seven bits of every byte.
LCOSD_INLINE unsigned affordable(const int* bounds, int limit) {
  const SixteenBounds halves[] = {read((const SixteenBounds*)bounds), read((const SixteenBounds*)bounds + 1)};
  unsigned found = 0;
  LCOSD_UNROLL
  for (int w = 7; w >= 0; --w) {
    const unsigned signs =
        (unsigned(limit | kByteSigns) - unsigned(halves[w / 4].words[w % 4])) & unsigned(kByteSigns);
    // The product has the four signs in its top bits.
    found = __funnelshift_l(signs * 0x00204081u, found, 4);
  }
  return found;
}

// The sum over the lanes up to each one.
LCOSD_INLINE Ints running_sum(Ints values) {
  LCOSD_UNROLL
  for (int step = 1; step < kLanes; step *= 2)
    values += only(lane_index() >= step, __shfl_up_sync(kWholeWarp, values, step));
  return values;
}

LCOSD_INLINE unsigned lowest_bits(int count) { return count >= 32 ? ~0u : (1u << most(count, 0)) - 1; }

// Returns the end of the nodes, or kOverflow past `capacity`.
LCOSD_STAGE int sweep_with_table(const Workspace& ws, const Transposed& table, int radius, int capacity) {
  const Shape& s = ws.shape;
  const Nodes nodes = nodes_of(ws);
  const int bits = s.trellis_bits <= kFirstTrellisBits ? s.trellis_bits : table.bits,
            columns = least(table.columns, s.k);
  int count = 1;
  LCOSD_ROLLED
  for (int first = 0, end = 1; first < count; first = end, end = least(count, first + kLanes)) {
    if (LCOSD_SELDOM((~first & (kNodesBetweenPolls - kLanes)) == 0) && interrupted(ws)) return kOverflow;
    const int node = first + lane_index();
    int cost = 0, state = 0, bits_below = 0;
    if (node == 0) {
      state = read(nodes.state);
      bits_below = columns;
    } else if (node < end) {
      const int link = read(nodes.link + node), parent = shift_right(link, kIndexBits);
      bits_below = link & kIndexMask;
      write(nodes.cost + node, cost = read(nodes.cost + parent) + read(ws.info_weight + bits_below));
      write(nodes.state + node, state = read(nodes.state + parent) ^ read(ws.info_state + bits_below));
      for (int w = 0; w < s.words; ++w) {
        int* const plane = nodes.columns + w * nodes.stride;
        write(plane + node, read(plane + parent) ^ read(ws.info_columns + w * s.k_pad + bits_below));
      }
    }
    // The bounds are rounded down, so a node can lie just outside the radius.
    const int left = radius - cost, limit = (most(left, 0) >> table.shift >> 1) * 0x01010101;
    const auto may_flip = [&](int bit) { return bit < bits_below && left >= get(ws.info_weight + bit); };
    LCOSD_ROLLED
    for (int block = 0; block < s.k && any(may_flip(block)); block += 64) {
      const int* const bounds =
          transposed_block(ws, trellis_stride(bits), block) + 16 * (state >> (s.delta - bits));
      unsigned low = 0, high = 0;
      if (may_flip(block)) low = affordable(bounds, limit) & lowest_bits(bits_below - block);
      if (block + 32 < s.k && may_flip(block + 32))
        high = affordable(bounds + 8, limit) & lowest_bits(bits_below - block - 32);
      const int own = count_ones(int(low)) + count_ones(int(high)), so_far = running_sum(own),
                link = shift_left(node, kIndexBits) + block;
      int* to = nodes.link + (count + so_far);
      count += from_lane(so_far, kLanes - 1);
      if (count > capacity) return kOverflow;
      // From the top, which takes one instruction less to find.
      LCOSD_ROLLED
      for (int bit; high; high ^= 1u << bit) write(--to, link + 32 + (bit = highest_one(high)));
      LCOSD_ROLLED
      for (int bit; low; low ^= 1u << bit) write(--to, link + (bit = highest_one(low)));
    }
    sync();
  }
  return count;
}

LCOSD_INLINE int sweep_transposed(const Workspace& ws, const Trellis& trellis, Transposed& table, int radius,
                                  int capacity) {
  extend_transposed<Tile>(ws, trellis, table, radius);
  return sweep_with_table(ws, table, radius, capacity);
}

}  // namespace LCOSD_TARGET
