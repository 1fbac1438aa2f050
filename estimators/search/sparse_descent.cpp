// Levenberg-Marquardt for a joint fit of many groups. Ceres's sparse solvers need a cost that is a
// sum over its blocks, which a noise level shared by the groups is not.

#include <algorithm>
#include <cmath>

#include "search/optimizer.hpp"
#include "search/sparse_curvature.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr int kMostSparseSteps = 1000;
constexpr double kLeastDamping = 1e-12;
constexpr double kMostDamping = 1e8;
constexpr double kLongestMove = 1;

// A coordinate on a bound is held if its gradient points out, or if the joint step would.
Eigen::VectorXd damped_step(const Space& space, const Vector& point, const Evaluation& here,
                            double damping) {
  Mask moves = Mask::Ones(space.size());
  const auto hold_those_leaving = [&](const Eigen::VectorXd& direction) {
    const Eigen::Index before = moves.count();
    for (std::size_t i = 0; i < space.size(); ++i)
      moves[i] = moves[i] && !space.axes[i].leaves(point[i], direction[i]);
    return moves.count() < before;
  };
  hold_those_leaving(-here.gradient);
  while (true) {
    Eigen::VectorXd step = SparseFactors(here.curvature, moves, damping).solve(-here.gradient);
    if (!hold_those_leaving(step)) return step;
  }
}

}  // namespace

Outcome descend_sparsely(const Objective& objective, const Vector& start) {
  const Space& space = objective.space;
  const Goal goal = Goal::of(objective);
  Tracker tracker(objective);
  Vector point = space.clamp(start);
  std::optional<Evaluation> here = tracker(point, true);
  double damping = 1e-4;
  for (int steps = 0; here && steps < kMostSparseSteps && !stop_requested(); ++steps) {
    const Eigen::VectorXd full = damped_step(space, point, *here, kLeastDamping);
    // If not even the shortest step helps, the minimum is found to within the solver's noise.
    const bool has_stalled = damping > kMostDamping;
    if (has_stalled ||
        goal.is_met(-here->gradient.dot(full) / 2, objective.magnitude(here->cost), full))
      return tracker.outcome(true);

    // Each coordinate is cut short by itself, so that one vague group does not hold up the rest.
    const Eigen::VectorXd wanted =
        damped_step(space, point, *here, damping).cwiseMin(kLongestMove).cwiseMax(-kLongestMove);
    const Vector trial = space.clamp(to_vector(as_column(point) + wanted));
    const Eigen::VectorXd step = as_column(trial) - as_column(point);
    const double promised = -step.dot(here->gradient + here->curvature * step / 2);
    std::optional<Evaluation> there = promised > 0 ? tracker(trial, true) : std::nullopt;
    const double kept = there ? (here->cost - there->cost) / promised : 0;
    if (kept <= 0) {
      damping = std::max(8 * damping, 1e-6);
      continue;
    }
    // Nielsen's rule (1999).
    damping = std::max(damping * std::max(0.1, 1 - std::pow(2 * kept - 1, 3)), kLeastDamping);
    point = trial;
    here = std::move(there);
  }
  return tracker.outcome(false);
}

}  // namespace fracalib
