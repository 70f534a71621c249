// Thirty-two lanes as one warp, a thread each. lanes.hpp describes the operations.
#pragma once
#include "shape/scalar.hpp"

// Every access to shared or global memory passes through this, so that an emulator can check it.
#ifndef LCOSD_WATCH
#define LCOSD_WATCH(address, writes)
#endif

namespace LCOSD_TARGET {

constexpr int kLanes = 32;
constexpr int kTableBits = 3;
constexpr unsigned kWholeWarp = 0xffffffffu;

using Ints = int;
using Mask = bool;

// The _rn intrinsics are never fused into multiply-adds, which would round unlike the CPU.
struct Floats {
  float raw;
  LCOSD_INLINE Floats(float value) : raw(value) {}
};
LCOSD_INLINE Floats operator+(Floats a, Floats b) { return __fadd_rn(a.raw, b.raw); }
LCOSD_INLINE Floats operator-(Floats a, Floats b) { return __fsub_rn(a.raw, b.raw); }
LCOSD_INLINE Floats operator*(Floats a, Floats b) { return __fmul_rn(a.raw, b.raw); }
LCOSD_INLINE Floats operator/(Floats a, Floats b) { return __fdiv_rn(a.raw, b.raw); }
LCOSD_INLINE Floats square_root(Floats a) { return __fsqrt_rn(a.raw); }
LCOSD_INLINE Floats to_floats(Ints a) { return __int2float_rn(a); }
LCOSD_INLINE Floats floats_from_bits(Ints a) { return __int_as_float(a); }
LCOSD_INLINE Ints bits_of(Floats a) { return __float_as_int(a.raw); }
LCOSD_INLINE Ints round_to_ints(Floats a) { return __float2int_rn(a.raw); }

LCOSD_INLINE Ints lane_index() { return int(threadIdx.x & 31); }
LCOSD_INLINE void sync() { __syncwarp(); }
LCOSD_INLINE int ballot(Mask mask) { return int(__ballot_sync(kWholeWarp, mask)); }
LCOSD_INLINE Mask mask_of(int bits) { return bits >> lane_index() & 1; }
LCOSD_INLINE Ints select(Mask mask, Ints yes, Ints no) { return mask ? yes : no; }
LCOSD_INLINE Ints only(Mask mask, Ints a) { return mask ? a : 0; }
// All lanes already agree.
LCOSD_INLINE int first_lane(Ints a) { return a; }

LCOSD_INLINE void multiply_wide(Ints a, unsigned factor, Ints& high, Ints& low) {
  high = int(__umulhi(unsigned(a), factor));
  low = int(unsigned(a) * factor);
}

template <int Stride>
LCOSD_INLINE Ints shuffle_xor(Ints a) {
  return __shfl_xor_sync(kWholeWarp, a, Stride);
}
// The value in lane `lane % 32`.
LCOSD_INLINE int from_lane(Ints a, int lane) { return __shfl_sync(kWholeWarp, a, lane); }
template <int Bit>
LCOSD_INLINE Ints by_lane_bit(Ints set, Ints clear) {
  return lane_index() & Bit ? set : clear;
}

#if __CUDA_ARCH__ >= 800
#define LCOSD_NATIVE_REDUCTIONS
LCOSD_INLINE int reduce_least(Ints a) { return __reduce_min_sync(kWholeWarp, a); }
LCOSD_INLINE int reduce_most(Ints a) { return __reduce_max_sync(kWholeWarp, a); }
LCOSD_INLINE int reduce_sum(Ints a) { return __reduce_add_sync(kWholeWarp, a); }
LCOSD_INLINE int reduce_xor(Ints a) { return int(__reduce_xor_sync(kWholeWarp, unsigned(a))); }
#endif

struct BitTest {
  Ints bit;
  LCOSD_INLINE Mask hits(Ints words) const { return (words & bit) != 0; }
  LCOSD_INLINE Ints operand(Ints value) const { return value; }
  LCOSD_INLINE static Ints add(Ints to, Mask hits, Ints operand) { return hits ? to ^ operand : to; }
};

template <class T>
LCOSD_INLINE T read(const T* from) {
  LCOSD_WATCH(from, false);
  return *from;
}
template <class T>
LCOSD_INLINE void write(T* to, T value) {
  LCOSD_WATCH(to, true);
  *to = value;
}

struct Quad {
  int a, b, c, d;
};
LCOSD_INLINE Quad operator^(Quad x, Quad y) { return {x.a ^ y.a, x.b ^ y.b, x.c ^ y.c, x.d ^ y.d}; }
LCOSD_INLINE Quad read_quad(const int* from) {
  return {read(from), read(from + 1), read(from + 2), read(from + 3)};
}
LCOSD_INLINE void write_halves(int* low, int* high, Quad quad) {
  write(low, quad.a);
  write(low + 1, quad.b);
  write(high, quad.c);
  write(high + 1, quad.d);
}

constexpr int kThreads = kLanes;
LCOSD_INLINE int thread_index() { return lane_index(); }
LCOSD_INLINE int get(const int* from) { return read(from); }
template <class T>
LCOSD_INLINE void put(T* to, T value) {
  if (lane_index() == 0) write(to, value);
}
LCOSD_INLINE void toggle(int* word, int bits) {
  if (lane_index() == 0) write(word, read(word) ^ bits);
}
LCOSD_INLINE void toggle_shared(int* word, int bits) { atomicXor(word, bits); }
template <class Visit>
LCOSD_INLINE void share_ones(int bits, Visit visit) {
  if (mask_of(bits)) visit(lane_index());
}
LCOSD_INLINE void scale_float(int* word, float factor) {
  if (lane_index() == 0) write(word, bits_of(floats_from_bits(read(word)) * factor));
}
LCOSD_INLINE void add_to(long long* counter, long long amount) {
  if (lane_index() == 0) atomicAdd((unsigned long long*)counter, (unsigned long long)amount);
}
LCOSD_INLINE int take_ticket(int* counter) {
  return from_lane(lane_index() == 0 ? atomicAdd(counter, 1) : 0, 0);
}
LCOSD_INLINE void store_bits(unsigned char* to, int bits, int count) {
  if (lane_index() < count) write(to + lane_index(), (unsigned char)mask_of(bits));
}

LCOSD_INLINE Ints load(const int* from) { return read(from + lane_index()); }
LCOSD_INLINE Ints load(const int* from, Mask live) { return live ? load(from) : 0; }
LCOSD_INLINE Ints load_first(const int* from, int count) { return load(from, lane_index() < count); }
LCOSD_INLINE void store(int* to, Ints value) { write(to + lane_index(), value); }
LCOSD_INLINE void store_first(int* to, Ints value, int count) {
  if (lane_index() < count) store(to, value);
}
LCOSD_INLINE void store_exactly(int* to, Ints value, int count) { store_first(to, value, count); }
LCOSD_INLINE Ints gather(const int* from, Ints index) { return read(from + index); }
LCOSD_INLINE Ints gather_bytes(const int* from, Ints index) {
  return read((const unsigned char*)from + index);
}
LCOSD_INLINE Ints load_xor(const int* row, int start, int flip) {
  return gather(row, (start + lane_index()) ^ flip);
}
LCOSD_INLINE Ints lookup(const int* table, Ints index) { return gather(table, index & 7); }
LCOSD_INLINE void scatter(int* to, Ints index, Ints value) { write(to + index, value); }
template <int Vectors>
LCOSD_INLINE void scatter_least(int* to, Ints (&index)[Vectors], Ints (&value)[Vectors]) {
  LCOSD_UNROLL
  for (int i = 0; i < Vectors; ++i) atomicMin((unsigned*)to + index[i], unsigned(value[i]));
}
template <int Vectors>
LCOSD_INLINE void gather_in_place(const int* from, Ints (&index)[Vectors]) {
  LCOSD_UNROLL
  for (Ints& each : index) each = gather(from, each);
}

struct Packer {
  int count, place;
  Mask chosen;
  LCOSD_INLINE explicit Packer(Mask mask) : chosen(mask) {
    const int bits = ballot(mask);
    count = count_ones(bits);
    place = count_ones(bits & ~shift_left(-1, lane_index()));
  }
  LCOSD_INLINE void store(int* to, Ints value) const {
    if (chosen) write(to + place, value);
  }
  LCOSD_INLINE void store_indices(int* to, int start) const { store(to, lane_index() + start); }
};

LCOSD_INLINE Ints ones_in(Ints a) { return count_ones(a); }

LCOSD_INLINE Ints least_bytes(Ints a, Ints b) { return int(__vminu4(unsigned(a), unsigned(b))); }
LCOSD_INLINE Ints add_bytes(Ints a, Ints b) { return int(__vaddus4(unsigned(a), unsigned(b))); }
// Each nibble of the order picks one of the eight bytes.
LCOSD_INLINE Ints pick_bytes(Ints low, Ints high, int order) {
  return int(__byte_perm(unsigned(low), unsigned(high), unsigned(order)));
}
LCOSD_INLINE Ints load_xor_bytes(const int* row, int start, int flip) {
  const int word = load_xor(row, start, flip >> 2);
  return pick_bytes(word, 0, 0x3210 ^ (flip & 3) * 0x1111);
}

}  // namespace LCOSD_TARGET
