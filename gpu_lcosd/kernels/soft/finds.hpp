// The lightest distinct codewords that tries have met, in the form of shape/tries_layout.hpp.
//
// They are in order of weight, and then of their flips read as one number. So the set does not depend on the
// order in which words are offered.
#pragma once
#include "shape/tries_layout.hpp"
#include "stages/weigh.hpp"

namespace LCOSD_TARGET {

struct Finds {
  int* entries = nullptr;
  int room = 0, words = 0;

  LCOSD_INLINE int* entry(int place) const { return entries + place * (1 + words); }
  // An empty place has the weight kInfinity.
  LCOSD_INLINE int weight(int place) const { return get(entry(place)); }
  LCOSD_INLINE const int* flips(int place) const { return entry(place) + 1; }
  // No heavier word can enter.
  LCOSD_INLINE int bar() const { return weight(room - 1); }

  LCOSD_INLINE void clear() const {
    sync();
    for (int place = thread_index(); place < room; place += kThreads) write(entry(place), kInfinity);
    sync();
  }

  // `room` for a word that is too heavy, or that is there already.
  LCOSD_INLINE int place_for(int new_weight, const int* new_flips) const {
    LCOSD_ROLLED
    for (int place = 0; place < room; ++place) {
      if (new_weight < weight(place)) return place;
      if (new_weight > weight(place)) continue;
      int w = words - 1;
      LCOSD_ROLLED
      while (w >= 0 && get(new_flips + w) == get(flips(place) + w)) --w;
      if (w < 0) break;
      if (unsigned(get(new_flips + w)) < unsigned(get(flips(place) + w))) return place;
    }
    return room;
  }
  LCOSD_INLINE bool would_take(int new_weight, const int* new_flips) const {
    return place_for(new_weight, new_flips) < room;
  }

  LCOSD_INLINE void insert(int place, int new_weight, const int* new_flips) const {
    sync();
    LCOSD_ROLLED
    for (int w = thread_index(); w <= words; w += kThreads) {
      LCOSD_ROLLED
      for (int later = room - 1; later > place; --later) write(entry(later) + w, read(entry(later - 1) + w));
      write(entry(place) + w, w == 0 ? new_weight : read(new_flips + w - 1));
    }
    sync();
  }
  LCOSD_INLINE void offer(int new_weight, const int* new_flips) const {
    if (const int place = place_for(new_weight, new_flips); place < room)
      insert(place, new_weight, new_flips);
  }
};

LCOSD_INLINE Finds finds_at(int* entries, int n, int output) {
  return {entries, room_for_finds(output), packed_words(n)};
}

}  // namespace LCOSD_TARGET
