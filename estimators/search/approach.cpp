// The rough descent from a start, which is most of a search's work.

#include "search/descent.hpp"
#include "search/order_scale.hpp"

namespace fracalib {
namespace {

// The rough objective is good to about four digits.
constexpr Goal kRoughGoal = {.share = 1e-6, .step = 1e-4};
constexpr int kMostRoughSteps = 400;

// Progress is judged over so many steps. It is none below a thousandth of a nat. It is slow below a
// tenth of one, and a share of the cost; and then hopeless if ten times as much would not win.
constexpr std::size_t kStepsWatched = 10;
constexpr double kNoGain = 1e-3;
constexpr double kSlowGain = 0.1;
constexpr double kSlowShare = 1e-3;
constexpr double kGainsToWin = 10;

// `costs` are those at each point of the descent so far.
bool is_crawling(const Objective& objective, const Vector& costs, double cost_to_beat) {
  if (costs.size() <= kStepsWatched) return false;
  const double cost = costs.back();
  const double gain = costs[costs.size() - 1 - kStepsWatched] - cost;
  const bool is_slow = gain < kSlowGain + kSlowShare * objective.magnitude(cost);
  return gain < kNoGain ||
         (is_slow && kGainsToWin * gain < objective.as_decrease(cost - cost_to_beat));
}

}  // namespace

Approach approach_optimum(const Objective& rough, const Vector& start, double cost_to_beat,
                          std::span<const Outcome> known) {
  if (rough.is_large()) return {{start}};
  Approach approach;
  const auto descend_roughly = [&](const Objective& objective, const Vector& from) {
    std::vector<Vector> places;
    for (const Outcome& optimum : known)
      places.push_back(objective.space.converted(rough.space, optimum.point));
    Vector costs;
    const auto should_end = [&](const Quadratic& here, const GaussNewton& full) {
      for (std::size_t k = 0; k < known.size() && approach.destination == nullptr; ++k) {
        if (heads_for(places[k], known[k].cost, objective, here, full))
          approach.destination = &known[k];
      }
      costs.push_back(here.cost);
      return approach.destination != nullptr || is_crawling(objective, costs, cost_to_beat);
    };
    auto [near, has_met_goal, promise] =
        descend(objective, from, {kRoughGoal, kMostRoughSteps, should_end});
    // Where no step helps, that is mere noise unless more than a nat is still to be gained.
    approach.was_crawling = near.is_usable() && !has_met_goal && (!near.converged || promise > 1);
    near.converged = near.converged && has_met_goal;
    near.predicted.reset();
    near.is_rough = true;
    return near;
  };
  const Outcome near = at_own_scale(rough, start, [&](const Objective& scaled, const Vector& from) {
    return with_logarithmic_orders(scaled, from, descend_roughly);
  });
  approach.near = near.is_usable() ? near : Outcome{start};
  return approach;
}

}  // namespace fracalib
