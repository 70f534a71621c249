// The kernels for one instruction set. The build compiles this once for each, with LCOSD_TARGET set.
#include "cpu/target.hpp"

#include "bases/picks.hpp"
#include "bases/walk.hpp"
#include "frame/candidates.hpp"
#include "frame/transmit.hpp"
#include "gauge/gauge.hpp"
#include "mixture/family.hpp"
#include "spectrum/enumerate.hpp"
#include "spectrum/window.hpp"
#include "tries/merge.hpp"
#include "tries/try.hpp"

namespace LCOSD_TARGET {
namespace {

constexpr int kRowDetail = 2;
// A node takes up to nine words here, so the shortest lists get less room to spare than on a GPU.
constexpr int kSparedNodes = 1536;
constexpr int kPivotLogWords = (sizeof(PivotLog) / 4 + kPad - 1) / kPad * kPad;

Shape shape_of(const Problem& p) {
  if (p.order != kNoOrder) return make_order_shape(p.n, p.k, p.order, p.max_list, kTableBits);
  const int capacity = p.capacity > 0 ? p.capacity : full_capacity(p.max_list) - kSparedNodes;
  // The extra cache line keeps the planes of the pool off the same cache sets.
  Shape s = make_shape(p.n, p.k, p.delta, p.max_list, kTableBits, kRowDetail, capacity, kPad + 16, kAnyList);
#ifdef LCOSD_X86_LANES
  s.most_transposed = 1 << 19;  // a table that misses the cache gains nothing
  s.column_planes = planes_with_quads(s.words);
#endif
  return s;
}

long long words_before_pool(const Shape& s) {
  return kPivotLogWords + frame_layout(s).size + setup_layout(s).size + trellis_size(s) + transposed_size(s);
}

long long plain_memory_words(const Problem& problem) {
  const Shape s = shape_of(problem);
  const long long for_list = words_before_pool(s) + pool_size(s), for_try = join_words(s);
  return for_list > for_try ? for_list : for_try;
}

// The pool comes last and grows, and the soft space follows it.
long long memory_words(const Problem& problem) {
  const Shape s = shape_of(problem);
  const long long soft =
      words_before_pool(s) + soft_pool_size(s) + saved_layout().size + posterior_layout(s).size;
  return soft > plain_memory_words(problem) ? soft : plain_memory_words(problem);
}

int code_words(const Problem& problem) { return code_tables_size(shape_of(problem)); }

Workspace workspace_of(const Problem& problem, const Worker& worker) {
  const Shape s = shape_of(problem);
  int* const frame = worker.memory + kPivotLogWords;
  int* const setup = frame + frame_layout(s).size;
  int* const trellis = setup + setup_layout(s).size;
  int* const transposed = trellis + trellis_size(s);
  Workspace ws = make_workspace(s, problem.code, frame, setup, trellis, transposed + transposed_size(s));
  ws.transposed = transposed;
  ws.pivots = reinterpret_cast<PivotLog*>(worker.memory);
  ws.poll = worker.poll;
  ws.poll_context = worker.poll_context;
  return ws;
}

SoftSpace soft_space_of(const Workspace& ws) {
  int* const saved = ws.pool + soft_pool_size(ws.shape);
  return make_soft_space(ws.shape, saved, saved + saved_layout().size);
}

LCOSD_INLINE void prefetch_frame(const Problem& problem, const float* llr, const Decisions& out,
                                 long long frame) {
  for (int at = 0; at < problem.n; at += 16) __builtin_prefetch(llr + frame * problem.n + at);
  for (int at = 0; at < problem.n; at += 64) __builtin_prefetch(out.codewords + frame * problem.n + at, 1);
}

// Returns the first frame that holds a NaN, or -1.
template <class Work>
LCOSD_INLINE long long until_stopped(long long begin, long long end, Work work) {
  for (long long frame = begin; frame < end; ++frame)
    if (const Status status = work(frame); status != kDone) return status == kHasNan ? frame : -1;
  return -1;
}

template <Build Kind>
LCOSD_STAGE long long decode_frames(const Problem& problem, const Worker& worker, const Settings& settings,
                                    const Doubts& doubts, const float* llr, const Decisions& out,
                                    long long begin, long long end) {
  const Workspace ws = workspace_of(problem, worker);
  const SoftSpace soft = soft_space_of(ws);
  return until_stopped(begin, end, [&](long long item) {
    if (item + 1 < end) prefetch_frame(problem, llr, out, item + 1);
    return run_frame<Kind>(ws, soft, settings, doubts, item, true, {llr, out}, {});
  });
}

template <Build Kind>
LCOSD_STAGE void simulate_frames(const Problem& problem, const Worker& worker, const Settings& settings,
                                 const Doubts& doubts, const Channel& channel, unsigned long long first,
                                 int group_bits, long long* counters, long long begin, long long end) {
  const Workspace ws = workspace_of(problem, worker);
  const SoftSpace soft = soft_space_of(ws);
  // Threads may share a group, so each counts on its own and adds up at the group's end.
  long long own[kCounters] = {};
  const Simulated in_one_row = {channel, first, 62, own};
  for (long long item = begin; item < end; ++item) {
    const long long i = Kind == kPlain ? item : frame_of(ws.shape, settings, doubts, item);
    if (run_frame<Kind>(ws, soft, settings, doubts, item, false, {}, in_one_row) != kDone) return;
    const bool is_in_order = Kind == kPlain || !doubts.are_tried;
    if (is_in_order && i + 1 < end && (i + 1) >> group_bits == i >> group_bits) continue;
    for (int c = 0; c < kCounters; ++c) {
      if (own[c] != 0)
        __atomic_fetch_add(counters + (i >> group_bits) * kCounters + c, own[c], __ATOMIC_RELAXED);
      own[c] = 0;
    }
  }
}

// As `Settings.build` in backends/settings.py.
Build build_for(const Settings& settings) {
  if (settings.output != kDecision) return kSoft;
  return settings.tries > 0 || is_effort(settings) ? kEffort : kPlain;
}

long long decode(const Problem& problem, const Worker& worker, const Settings& settings, const Doubts& doubts,
                 const float* llr, const Decisions& out, long long begin, long long end) {
  constexpr decltype(&decode) builds[] = {decode_frames<kPlain>, decode_frames<kEffort>,
                                          decode_frames<kSoft>};
  return builds[build_for(settings)](problem, worker, settings, doubts, llr, out, begin, end);
}

void simulate(const Problem& problem, const Worker& worker, const Settings& settings, const Doubts& doubts,
              const Channel& channel, unsigned long long first, int group_bits, long long* counters,
              long long begin, long long end) {
  constexpr decltype(&simulate) builds[] = {simulate_frames<kPlain>, simulate_frames<kEffort>,
                                            simulate_frames<kSoft>};
  builds[build_for(settings)](problem, worker, settings, doubts, channel, first, group_bits, counters, begin,
                              end);
}

void make_tries(const Problem& problem, const Worker& worker, const Settings& settings, const Round& round,
                long long begin, long long end) {
  const Shape s = make_join_shape(problem.n, problem.k);
  int* const lists = worker.memory + early_join_layout(s).size;
  const JoinSpace join =
      make_join_space(s, problem.code, problem.join_plan, worker.memory, lists, lists + kListWords);
  for (long long item = begin; item < end; ++item) make_try(join, settings, round, int(item));
}

void merge(const Problem& problem, const Settings& settings, const Round& round, long long begin,
           long long end) {
  const Shape s = make_join_shape(problem.n, problem.k);
  for (long long place = begin; place < end; ++place) merge_reports(s, settings, round, int(place));
}

void transmit(const Problem& problem, const Worker& worker, const Channel& channel, const long long* indices,
              const Transmitted& out, long long begin, long long end) {
  const Workspace ws = workspace_of(problem, worker);
  for (long long i = begin; i < end; ++i) transmit_frame(ws, channel, (unsigned long long)indices[i], out, i);
}

long long candidates(const Problem& problem, const Worker& worker, const float* llr, const Lists& out,
                     long long begin, long long end) {
  const Workspace ws = workspace_of(problem, worker);
  return until_stopped(begin, end, [&](long long frame) { return list_candidates(ws, llr, out, frame); });
}

void enumerate_codewords(const Census& census, const Worker&, CensusCounts& counts, long long begin,
                         long long end) {
  enumerate(census, counts, Bits64(begin), Bits64(end));
}

long long window_bytes(const Census& census) {
  return with_window_type(census, [&](auto* window) { return bytes_of(window, census); });
}

void search_windows(const Census& census, const Worker& worker, CensusCounts& counts, long long begin,
                    long long end) {
  with_window_type(census, [&](auto* window) {
    window = reinterpret_cast<decltype(window)>(worker.memory);
    window->open(census);
    for (long long index = begin; index < end && !(worker.poll && worker.poll(worker.poll_context)); ++index)
      window->search(Bits64(index), counts);
  });
}

constexpr long long kBasesBytes = sizeof(LadderSampler) > sizeof(Walker) ? sizeof(LadderSampler)
                                                                         : sizeof(Walker);

void pick(const Generator& code, const Worker& worker, const Picks& frames, long long begin, long long end) {
  Picker& picker = *reinterpret_cast<Picker*>(worker.memory);
  picker.open(code);
  for (long long frame = begin; frame < end; ++frame) picker.pick(frames, frame);
}

void walk(const Generator& code, const Worker& worker, const Walk& job, long long begin, long long end) {
  Walker& walker = *reinterpret_cast<Walker*>(worker.memory);
  walker.open(code, job);
  for (long long particle = begin; particle < end; ++particle) walker.walk(particle);
}

void draw(const Family& family, const Worker& worker, const Drawing& out, long long begin, long long end) {
  draw_family(family, worker.memory, out, begin, end);
}

void weigh(const Family& family, const Worker& worker, const Weighing& job, long long begin, long long end) {
  weigh_family(family, worker.memory, job, begin, end);
}

}  // namespace
}  // namespace LCOSD_TARGET

const lcosd::Target lcosd::LCOSD_TARGET_TABLE = {
    LCOSD_TARGET::memory_words, LCOSD_TARGET::plain_memory_words,
    LCOSD_TARGET::code_words,   LCOSD_TARGET::decode,
    LCOSD_TARGET::simulate,     LCOSD_TARGET::make_tries,
    LCOSD_TARGET::merge,        LCOSD_TARGET::transmit,
    LCOSD_TARGET::candidates,   LCOSD_TARGET::enumerate_codewords,
    LCOSD_TARGET::window_bytes, LCOSD_TARGET::search_windows,
    LCOSD_TARGET::kBasesBytes,  LCOSD_TARGET::pick,
    LCOSD_TARGET::walk,         LCOSD_TARGET::draw,
    LCOSD_TARGET::weigh,        LCOSD_TARGET::typical_size,
    LCOSD_TARGET::fit_scale};
