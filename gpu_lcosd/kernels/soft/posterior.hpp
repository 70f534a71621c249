// How likely a decision is to be wrong: the examined candidates in, the masses of the other codewords out.
// cpu_reference/posterior.py has the formulas. Every mass here is a logarithm, over the decision's mass.
//
// The unlisted mass is all patterns' mass less the listed ones', and a float can lose that difference. So it
// is found in up to three ways, each only if the last was too rough: by the transform, by the trellis, and by
// the trellis with every weight times a *cooling* factor c < 1, which evens the masses out. A pattern of
// partial weight g >= G has e^-g <= e^-(1 - c) G * e^-c g, so the last gives an upper bound.
#pragma once
#include "soft/mass_transform.hpp"
#include "soft/mass_trellis.hpp"
#include "soft/unlisted.hpp"

namespace LCOSD_TARGET {

// An error of 1e-12 in a probability is not worth more work.
constexpr float kNegligible = -27.6f;

struct Cooling {
  Floats factor;
  Floats lead;  // the decision's weight less the least partial weight that an unlisted pattern can have

  // From a cooled mass of unlisted patterns, the bound on their true mass. None outweighs all of them.
  LCOSD_INLINE Floats undone(Floats mass) const { return mass + (1.f - factor) * lower(lead, mass / factor); }
};

// The unlisted mass is that of a random code. On any other, odds x of being wrong miss about c z^slope
// x^power, where z, the mean of ln(1 + e^-r), says how noisy the frame is. decoders/calibration.py fits the
// three.
struct Missed {
  float power;
  Floats log_factor = 0.f;

  LCOSD_INLINE Missed(const Workspace& ws, const Settings& settings) : power(settings.missed_power) {
    if (power == 0) return;
    const Floats sum = mass_under_random_checks(ws) + to_floats(Ints(ws.shape.rows)) * kLn2;
    log_factor = logarithm(higher(sum, 0.01f) / to_floats(Ints(ws.shape.n))) * settings.missed_slope +
                 settings.missed_log;
  }
  LCOSD_INLINE Floats added_to(Floats log_odds) const {
    return power == 0 ? log_odds : log_sum(log_odds, log_odds * power + log_factor);
  }
};

struct Posterior {
  int weight = 0;  // the decision's
  Floats listed = kLogOfZero, unlisted = kLogOfZero;
  bool lists_all = false;
  int finds = 0;            // if any of them is an unlisted find
  bool by_trellis = false;  // only then are the seats taken, and the next two set
  Floats left_part = 0.f;   // the mean mass of a random left part
  Cooling cooling = {1.f, 0.f};

  LCOSD_INLINE float error_probability(const Missed& missed) const {
    const Floats others = missed.added_to(log_sum(listed, unlisted)), odds = decay(others);
    return shared_value(choose(bits_of(others) < 0, odds, 1.f) / (1.f + odds));
  }
};

LCOSD_INLINE Floats log_mass_with_unlisted(const int* weights, int count, const int* of_unlisted,
                                           const Posterior& posterior, Floats per_weight) {
  const Floats listed = log_mass_of(weights, count, posterior.weight, per_weight);
  if (posterior.finds == 0) return listed;
  return log_sum(listed, log_mass_of(of_unlisted, posterior.finds, posterior.weight, per_weight));
}

// Gives the weight kInfinity to every candidate but the listed codewords other than the decision, and
// returns their number. The last examined candidate is listed only if it won, or is within min_list.
LCOSD_STAGE int keep_other_listed(const CandidateList& list, const Verdict& verdict,
                                  bool winner_is_decision) {
  int others = 0;
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    const Ints partial = load_weights(list.partial, start, list.count);
    const Mask examined = comes_before(partial, start, verdict.last_partial, verdict.last_cut);
    const Mask won = lane_index() == verdict.winner - start;
    const Mask kept = winner_is_decision ? examined & !won : examined | won;
    store(list.total + start, select(kept, load_weights(list.total, start, list.count), Ints(kInfinity)));
    store(list.partial + start, select(kept, partial, Ints(kInfinity)));
    others += count_ones(ballot(kept));
  }
  sync();
  return others;
}

LCOSD_INLINE void complete_listing(const Workspace& ws, Listing& listing) {
  CandidateList& list = listing.list;
  Verdict& verdict = listing.verdict;
  if (!listing.searched) {
    listing.root_state = list_information_bits(ws, listing.weights);
    list = list_root(ws, listing.weights);
    verdict = {};
    verdict.best = listing.weights.root_total;
  } else if (verdict.last_partial == kNotWorkedOut) {
    verdict.last_partial = nth_smallest(list.partial, list.count, verdict.searches, kInfinity - 1);
  }
}

// The listed patterns' share of the mass `all`. Each term is rounded to kShareStep.
constexpr float kShareStep = 0x1p-29f;
LCOSD_STAGE Floats listed_share(const CandidateList& list, int own_partial, Floats per_weight, Floats all) {
  const Floats steps = (1 / kShareStep) / all;
  const auto steps_of = [&](Ints partial) {
    return round_to_ints(decay(to_floats(partial) * per_weight) * steps);
  };
  Ints sum = only(lane_index() == 0, steps_of(own_partial));
  LCOSD_ROLLED
  for (int start = 0; start < list.count; start += kLanes) {
    const Ints partial = load_weights(list.partial, start, list.count);
    sum = sum + only(partial < kInfinity, steps_of(partial));
  }
  return to_floats(Ints(reduce_sum(sum))) * kShareStep;
}

// For a decision that is the list's winner, with this partial weight. Returns whether it is good enough.
LCOSD_INLINE bool find_unlisted_quickly(const Workspace& ws, const SoftSpace& soft, const Listing& listing,
                                        int own_partial, int others, Posterior& posterior) {
  constexpr float kTransformError = 0x1p-20f, kLeastErrors = 64.f;
  const Nats nats(listing.weights.scale);
  const Floats random = mass_under_random_checks(ws, soft.by_position) + nats.of_weight(posterior.weight);
  const StateMasses masses = transform_masses(ws, soft, listing.root_state);
  if (shared_value(masses.all) > kUnitMass) return false;
  const Floats error = kTransformError + to_floats(Ints(others)) * (kShareStep / 2);
  const Floats listed = listed_share(listing.list, own_partial, nats.per_weight, masses.all);
  const Floats share = higher(masses.wanted / masses.all - listed, error);
  // Random checks would leave the share 2^-delta.
  posterior.unlisted = random + logarithm(share, ws.shape.delta);
  return shared_value(share) > shared_value(error * kLeastErrors) ||
         shared_value(random + logarithm(error, ws.shape.delta)) < kNegligible;
}

LCOSD_STAGE void find_unlisted_by_trellis(const Workspace& ws, const SoftSpace& soft, const Listing& listing,
                                          Posterior& posterior) {
  constexpr int kMostCoolings = 8;
  constexpr float kCoolingStep = 0.7f;
  constexpr float kCooledWeight = 48.f;  // the decision's, at most: a heavier one drowns in the rows' floor

  const Shape& s = ws.shape;
  const Verdict& verdict = listing.verdict;
  const Nats nats(listing.weights.scale);
  take_seats(ws, soft, listing.weights);
  posterior.by_trellis = true;
  if (posterior.lists_all) return;
  const int* const left = soft.by_seat + right_seats(s);
  posterior.left_part =
      ordered_log_product(32 * s.words, [&](int start) { return 1.f + decay(load_floats(left + start)); }) -
      to_floats(Ints(s.rows - s.delta)) * kLn2;
  // Some targets do not find a last candidate that is heavier than the best, so none may use its weight.
  const int least_unlisted =
      verdict.last_cut > 0 ? verdict.last_partial : least(verdict.last_partial, verdict.best);
  Cooling& cooling = posterior.cooling = {1.f, nats.of_weight(posterior.weight - least_unlisted)};
  const Floats weight = nats.of_weight(posterior.weight);
  posterior.unlisted = -kLogOfZero;
  LCOSD_ROLLED
  for (int coolings = 0;; ++coolings) {
    for (int start = 0, end = right_seats(ws.shape); start < end; start += kLanes)
      store(soft.odds + start, bits_of(decay(load_floats(soft.by_seat + start) * cooling.factor)));
    sync();
    const LocalMass local = mass_of_other_patterns(ws, soft);
    const Floats all = local.logarithm + weight * cooling.factor;
    const Floats share = share_left(
        all, log_mass_with_unlisted(listing.list.partial, listing.list.count, soft.unlisted_partial,
                                    posterior, nats.per_weight * cooling.factor));
    posterior.unlisted =
        lower(cooling.undone(all + logarithm(share)) + posterior.left_part, posterior.unlisted);
    const bool resolved = !local.is_floor && shared_value(share) > kLeastShare;
    if (resolved || shared_value(posterior.unlisted) < kNegligible || coolings == kMostCoolings) return;
    cooling.factor = lower(cooling.factor * kCoolingStep, kCooledWeight / higher(weight, 1.f));
  }
}

// The decision is the workspace's word, and the first of the finds. `is_winner` says whether it won the list.
LCOSD_INLINE Posterior find_posterior(const Workspace& ws, const SoftSpace& soft, Listing& listing,
                                      const Finds& finds, bool is_winner) {
  complete_listing(ws, listing);
  CandidateList& list = listing.list;
  const Verdict& verdict = listing.verdict;
  const int winner_partial = get(list.partial + verdict.winner);
  sync();
  int others = keep_other_listed(list, verdict, is_winner);
  if (others == 0) list.count = 0;

  Posterior posterior;
  posterior.weight = verdict.best;
  if (!is_winner || finds.room > 1) {
    const Placed placed = place_finds(ws, soft, listing, finds);
    posterior.weight = placed.decision_weight;
    posterior.finds = placed.unlisted > 0 ? finds.room : 0;
    others += placed.unlisted - placed.had_decision;
  }
  posterior.listed = log_mass_with_unlisted(list.total, list.count, soft.unlisted_total, posterior,
                                            Nats(listing.weights.scale).per_weight);
  posterior.lists_all = others + 1 >= ws.shape.codewords;
  if (posterior.lists_all) return posterior;
  if (!is_winner || posterior.finds > 0 ||
      !find_unlisted_quickly(ws, soft, listing, winner_partial, others, posterior))
    find_unlisted_by_trellis(ws, soft, listing, posterior);
  return posterior;
}

}  // namespace LCOSD_TARGET
