#include "search/descent.hpp"

#include "search/order_scale.hpp"
#include "search/steps.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// A step with knots takes far longer than another, and one that fails is the mark of a flat ridge.
constexpr int kMostDescentSteps = 1000;
constexpr int kMostStepsWithKnots = 300;
// A step is taken if it keeps this share of the decrease that it promised.
constexpr double kLeastShareKept = 1e-4;

class Descent {
 public:
  Descent(const Objective& objective, const Vector& start, const DescentPlan& plan)
      : objective_(objective),
        plan_(plan),
        rule_(objective.is_large() ? sparse_steps(objective)
                                   : dense_steps(objective, plan.goal.step / 10)),
        tracker_(objective, objective.is_large() ? "sparse descent" : "dense descent"),
        here_(visit(objective.space.clamp(start))) {}

  Descended run() {
    double promise = 0;
    while (here_.cost < kInfinity && may_go_on()) {
      const GaussNewton full(objective_.space, here_);
      promise = full.decrease;
      if (plan_.goal.is_met(full, objective_.magnitude(here_.cost)))
        return {tracker_.outcome(true), true};
      if (plan_.should_end && plan_.should_end(here_, full)) break;
      while (may_go_on() && !try_step(full)) {
        // If not even the shortest step helps, the minimum is found to within the solver's noise.
        if (!has_shorter_step_) return {tracker_.outcome(true), false, promise};
      }
    }
    return {tracker_.outcome(false), false, promise};
  }

 private:
  [[nodiscard]] bool may_go_on() const { return steps_ < plan_.most_steps && !stop_requested(); }

  // A point that cannot be solved has an infinite cost.
  Quadratic visit(const Vector& point) {
    std::optional<Evaluation> found = tracker_(point, true);
    return found ? rule_->model(point, std::move(*found)) : Quadratic();
  }

  // Returns whether the step was taken.
  bool try_step(const GaussNewton& full) {
    ++steps_;
    const Step step = rule_->propose(here_, full);
    Quadratic there = step.decrease > 0 ? visit(step.end) : Quadratic();
    const bool has_overshot = there.cost > here_.cost;
    return_to_valley(step, there);

    const double gain = objective_.as_decrease(here_.cost - there.cost);
    const double kept = step.decrease > 0 ? gain / step.decrease : -kInfinity;
    has_shorter_step_ = rule_->adapt(step, kept);
    if (!(kept > kLeastShareKept)) return false;
    if (!has_overshot && !step.is_damped && gain < kCreepingGain * objective_.magnitude(here_.cost))
      correct_along_step(*objective_.loss, there, here_);
    here_ = std::move(there);
    return true;
  }

  void return_to_valley(const Step& step, Quadratic& there) {
    for (int made = 0; there.cost < kInfinity; ++made) {
      const std::optional<Step> down = rule_->correction(there, step, here_.cost, made);
      Quadratic lower = down ? visit(down->end) : Quadratic();
      if (!(lower.cost < there.cost)) return;
      there = std::move(lower);
    }
  }

  const Objective& objective_;
  const DescentPlan& plan_;
  std::unique_ptr<StepRule> rule_;
  Tracker tracker_;
  Quadratic here_;
  int steps_ = 0;
  bool has_shorter_step_ = true;
};

}  // namespace

Descended descend(const Objective& objective, const Vector& start, const DescentPlan& plan) {
  return Descent(objective, start, plan).run();
}

Outcome run_descent(const Objective& objective, const Vector& start,
                    const SearchOptions& /*options*/) {
  const auto to_the_end = [](const Objective& scaled, const Vector& from) {
    const bool has_knots = scaled.space.has(Axis::Role::kKnot);
    return descend(scaled, from,
                   {Goal::of(scaled), has_knots ? kMostStepsWithKnots : kMostDescentSteps})
        .outcome;
  };
  return objective.is_large() ? to_the_end(objective, start)
                              : with_logarithmic_orders(objective, start, to_the_end);
}

}  // namespace fracalib
