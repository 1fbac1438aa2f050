#include "search/last_step.hpp"

#include "search/gauss_newton.hpp"

namespace fracalib {
namespace {

constexpr double kBesideBound = 0.05;
constexpr double kShortestWorthwhile = 1e-7;
constexpr double kLongestLastStep = 1e-3;
constexpr int kMostLastSteps = 2;

class LastSteps {
 public:
  LastSteps(const Objective& objective, Outcome& best) : objective_(objective), best_(best) {
    const Evaluation here = best.predicted
                                ? objective.score(best.point, *best.predicted, Slopes::Use::kSearch)
                                : objective.evaluate(best.point, true);
    if (here.predicted) best.predicted = here.predicted;
    here_ = quadratic_at(best.point, here);
  }

  void try_bounds() {
    for (std::size_t i = 0; i < here_.point.size(); ++i) {
      const Axis& axis = objective_.space.axes[i];
      const double room = axis.distance_to_bound(here_.point[i]);
      if (!axis.is_logarithmic || room <= 0 || room > kBesideBound) continue;
      Vector point = here_.point;
      point[i] = axis.is_nearer_upper(point[i]) ? axis.upper() : axis.lower();
      move_unless_worse(point, Goal::of(objective_).share);
    }
  }

  // So near the least cost, its changes are below the solver's noise; but its slopes are not.
  void sharpen() {
    for (int steps = 0; steps < kMostLastSteps; ++steps) {
      const GaussNewton model(objective_.space, here_);
      const double length = model.step.lpNorm<Eigen::Infinity>();
      if (length < kShortestWorthwhile || length > kLongestLastStep) return;
      const Vector point = objective_.space.clamp(to_vector(as_column(here_.point) + model.step));
      const Quadratic last = here_;
      if (!move_unless_worse(point, objective_.precision, model.decrease)) return;
      correct_along_step(*objective_.loss, here_, last);
    }
  }

 private:
  bool move_unless_worse(const Vector& point, double slack, double decrease_left = kInfinity) {
    const Evaluation found = objective_.evaluate(point, true);
    Quadratic there = quadratic_at(point, found);
    if (found.cost > here_.cost + slack * objective_.magnitude(here_.cost) ||
        GaussNewton(objective_.space, there).decrease > decrease_left)
      return false;
    here_ = std::move(there);
    best_.point = point;
    best_.cost = found.cost;
    best_.predicted = found.predicted;
    return true;
  }

  const Objective& objective_;
  Outcome& best_;
  Quadratic here_;
};

}  // namespace

Outcome with_last_steps(const Objective& objective, Outcome best) {
  if (!best.converged || objective.is_large()) return best;
  try {
    LastSteps steps(objective, best);
    steps.try_bounds();
    steps.sharpen();
  } catch (const ComputationError&) {
    // It stays where it was last solved.
  }
  return best;
}

}  // namespace fracalib
