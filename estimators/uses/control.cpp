#include "uses/control.hpp"

#include <algorithm>
#include <cmath>

#include "model/domain.hpp"
#include "model/scope.hpp"
#include "study/specify.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "uses/control_mesh.hpp"
#include "uses/propagation.hpp"
#include "uses/simulation.hpp"

namespace fracalib {
namespace {

using Solution = ControlMesh::Solution;

// A mesh has so many steps. Two coarse ones may agree by chance, so none below the second is the
// last.
constexpr std::size_t kFirstSteps = 8;
constexpr std::size_t kFewestFinalSteps = 32;
// With constraints the work grows as the cube of the knots, and without them as their number.
constexpr std::size_t kMostSteps = 1024;
constexpr std::size_t kMostConstrainedKnots = 260;
// The mesh is fine enough once halving it changes the cost by less than the first share. If the
// finest still changes it by the second, the result is not converged.
constexpr double kSettledShare = 1e-6;
constexpr double kSettledShareWithConstraints = 1e-4;
constexpr double kUnsettledShare = 1e-3;
constexpr std::size_t kTimesDrawn = 200;
// The cost is stationary at its least, so a search may solve this many times more loosely than the
// result is solved. Where a constraint binds, it is not.
constexpr double kSlackOfSearch = 100;
constexpr double kLoosestSearch = 1e-4;

void check_controls(const ControlSpec& spec, WorkingModel working) {
  ModelDefinition& model = working.model;
  if (model.solver)
    refuse("your solver takes each parameter as one number, so none can be a control");
  if (!model.time_scale.empty())
    refuse("a control needs a model on the real line. Add --time-scale real.");
  for (const auto& [name, where, bounds] : spec.controls) {
    const Quantity& quantity = model.at(name, where);
    if (is_order(name) || is_initial_value(name))
      refuse(where, "{} cannot change with time, so it cannot be a control", name);
    // From 0, a parameter that the model keeps positive may be switched off.
    if (bounds.max > quantity.max ||
        (bounds.min < quantity.min && !(bounds.min == 0 && quantity.min > 0)))
      refuse(where, "this range lies outside the bounds of {}, {} to {}", name, quantity.min,
             quantity.max);
  }
  Scope scope(model);
  for (const auto* formulas : {&spec.costs, &spec.constraints})
    scope.lower_each(*formulas);  // or refuses
}

Vector halved(const Vector& knots, std::size_t controls) {
  const std::size_t count = knots.size() / controls;
  Vector finer;
  for (std::size_t i = 0; i < knots.size(); ++i) {
    if (i % count > 0) finer.push_back((knots[i - 1] + knots[i]) / 2);
    finer.push_back(knots[i]);
  }
  return finer;
}

class MeshRefinement {
 public:
  MeshRefinement(ControlProblem& problem, const WorkingModel& working, Control& result)
      : problem_(problem),
        costed_(problem.with_cost({.model = working.held_at(working.values),
                                   .smoothing = working.smoothing,
                                   .solver = working.solver})),
        result_(result) {
    if (problem.spec.constraints.empty())
      costed_.solver.tolerance =
          std::min(kSlackOfSearch * costed_.solver.tolerance, kLoosestSearch);
    keep_off_roots();
    measure_constraints();
  }

  Vector run() {
    const std::size_t controls = problem_.spec.controls.size();
    Solution best = best_of_starts();
    double change = kInfinity;
    std::size_t steps = kFirstSteps;
    while (!stop_requested() && may_halve(steps)) {
      steps *= 2;
      const Solution coarse = std::exchange(best, solved_on(steps, halved(best.knots, controls)));
      change = std::abs(best.cost - coarse.cost) / std::max(std::abs(best.cost), least_scale_);
      const bool is_fine =
          change <= (scales_.empty() ? kSettledShare : kSettledShareWithConstraints);
      const bool is_hopeless =
          best.excess > ControlMesh::kKept && best.excess > 0.9 * coarse.excess;
      if (steps >= kFewestFinalSteps &&
          (is_hopeless || (is_fine && best.excess <= ControlMesh::kKept)))
        break;
    }
    if (!stop_requested()) check_constraints(best, steps);
    const bool is_settled = best.has_settled && change <= kUnsettledShare;
    result_.status =
        stop_requested() ? "interrupted" : (is_settled ? "converged" : "not-converged");
    result_.notes.push_back(
        fmt::format("the mesh has {} steps; the last halving changed the cost by {:.1e} of itself",
                    steps, change));
    if (result_.status != "converged")
      result_.warnings.push_back(
          {result_.status,
           "the cost had not settled when the search ended, so a better control may exist. A "
           "square of the control in --cost makes a problem easier."});
    return best.knots;
  }

 private:
  [[nodiscard]] bool may_halve(std::size_t steps) const {
    if (steps < kFewestFinalSteps) return true;
    return scales_.empty()
               ? steps < kMostSteps
               : (2 * steps + 1) * problem_.spec.controls.size() <= kMostConstrainedKnots;
  }

  [[nodiscard]] Vector constant_at(double share) const {
    Vector knots;
    for (const PriorChoice& control : problem_.spec.controls)
      knots.resize(knots.size() + kFirstSteps + 1,
                   std::lerp(control.prior.min, control.prior.max, share));
    return knots;
  }

  // A rate that is raised to the order has an infinite slope at 0.
  void keep_off_roots() {
    for (std::size_t c = 0; c < problem_.spec.controls.size(); ++c) {
      Prior& bounds = problem_.spec.controls[c].prior;
      Vector knots = constant_at(0.5);
      std::fill_n(&knots[c * (kFirstSteps + 1)], kFirstSteps + 1, bounds.min);
      try {
        if (all_finite(problem_.predictor(problem_.with_controls(costed_, knots), 0)
                           .predict_reversibly(knots)
                           .gradient(Vector{1})))
          continue;
      } catch (const ComputationError&) {
        // That is the same sign.
      }
      bounds.min += 1e-9 * (bounds.max - bounds.min);
    }
  }

  // Each is measured against how far it ranges, under constant controls.
  void measure_constraints() {
    const Predictor predictor =
        problem_.predictor(problem_.with_controls(costed_, constant_at(0)), kTimesDrawn);
    scales_.assign(problem_.spec.constraints.size(), kInfinity);
    std::string failure;
    for (const double share : {0.5, 0.0, 1.0}) {
      try {
        const Matrix values = predictor.predict(constant_at(share), false);
        starts_.push_back(constant_at(share));
        least_scale_ = std::fmin(least_scale_, 1e-3 * std::abs(values(0, 0)) + 1e-100);
        for (std::size_t k = 0; k < scales_.size(); ++k) {
          const double size = values.col(0)
                                  .segment(1 + k * (kTimesDrawn + 1), kTimesDrawn + 1)
                                  .lpNorm<Eigen::Infinity>();
          if (size > 0) scales_[k] = std::min(scales_[k], size);
        }
      } catch (const ComputationError& error) {
        failure = error.what();
      }
    }
    std::ranges::replace(scales_, kInfinity, 1.0);
    if (starts_.empty())
      give_up("the model cannot be solved under any constant control: {}", failure);
  }

  Solution solved_on(std::size_t steps, const Vector& start) {
    const ControlMesh mesh(problem_, costed_, steps, scales_);
    // A coarser mesh's best breaks the constraints a little between its checks, which the search
    // mends.
    constexpr double kMendedBySearch = 0.02;
    Solution best = mesh.at(start);
    if (best.excess > kMendedBySearch) best = mesh.least_excess(start);
    if (best.excess <= kMendedBySearch) best = mesh.least_cost(best.knots);
    if (best.excess > ControlMesh::kKept) {
      best = mesh.least_excess(best.knots);
      if (best.excess <= ControlMesh::kKept) best = mesh.least_cost(best.knots);
    }
    result_.solves += mesh.solves();
    if (is_logging())
      log_line(fmt::format("mesh of {} steps: cost {:.10g}, excess {:.2g}, {} solves", steps,
                           best.cost, best.excess, mesh.solves()));
    return best;
  }

  // The cost may have several minima, so the coarsest mesh is tried from each constant control.
  Solution best_of_starts() {
    std::vector<Solution> ends;
    for (const Vector& start : starts_) ends.push_back(solved_on(kFirstSteps, start));
    return std::ranges::min(ends, {}, [](const Solution& end) {
      return std::pair(std::max(end.excess, ControlMesh::kKept), end.cost);
    });
  }

  // They are checked again, at many more times than the search has seen.
  void check_constraints(const Solution& best, std::size_t steps) {
    const std::size_t checks = 16 * steps;
    const Matrix values = problem_.predictor(problem_.with_controls(costed_, best.knots), checks)
                              .predict(best.knots, false);
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      const Formula& constraint = problem_.spec.constraints[k];
      Eigen::Index row = 0;
      const double excess = values.col(0).segment(1 + k * (checks + 1), checks + 1).maxCoeff(&row);
      const double time = problem_.horizon * static_cast<double>(row) / static_cast<double>(checks);
      if (excess <= ControlMesh::kKept * scales_[k]) continue;
      if (best.excess > ControlMesh::kKept && excess / scales_[k] >= best.excess * (1 - 1e-6))
        refuse(constraint.location,
               "no control was found that keeps to this. At best it is broken by {:.4g}, at t = "
               "{:.4g}. Loosen it, or widen the bounds of --control.",
               excess, time);
      const std::string text = fmt::format(
          "between the times at which it was enforced, {} is broken by up to {:.2g}, at t = {:.4g}",
          in_quotes(constraint.text), excess, time);
      if (excess > kUnsettledShare * scales_[k]) {
        result_.warnings.push_back(
            {"constraint-broken", text + ". A shorter --to gives a finer mesh."});
      } else {
        result_.notes.push_back(text);
      }
    }
  }

  ControlProblem& problem_;
  WorkingModel costed_;
  Control& result_;
  Vector scales_;
  std::vector<Vector> starts_;
  double least_scale_ = kNaN;  // of the cost, for a problem whose least cost is 0
};

// The controls stay as they are for every value of the parameters, since they must be chosen first.
void add_costs(const ControlProblem& problem, const WorkingModel& working, const Vector& knots,
               Control& result) {
  const WorkingModel without = problem.with_cost(working);
  const Predictor uncontrolled = problem.predictor(without, kTimesDrawn);
  const Predictor controlled =
      problem.predictor(problem.with_controls(without, knots), kTimesDrawn);
  const std::vector<Formula>& constraints = problem.spec.constraints;
  // The results are the three costs, the worst excess without the control, and each with it.
  const auto costs = [&](Vector inputs) {
    Matrix before = Matrix::Constant(2, 1, kNaN);
    try {
      before = uncontrolled.predict(inputs, false);
    } catch (const ComputationError&) {
      // The model may blow up without the control.
    }
    inputs.insert(inputs.end(), knots.begin(), knots.end());
    const Matrix after = controlled.predict(inputs, false);
    Vector all = {after(0, 0), before(0, 0), before(0, 0) - after(0, 0),
                  constraints.empty() ? 0 : before.bottomRows(before.rows() - 1).maxCoeff()};
    for (std::size_t k = 0; k < constraints.size(); ++k)
      all.push_back(after.middleRows(1 + k * (kTimesDrawn + 1), kTimesDrawn + 1).maxCoeff());
    return all;
  };
  const Banded bands = propagate(working, costs, result.warnings);
  const auto ranged = [&](std::size_t k) {
    return Ranged{bands.value[k], bands.lower[k], bands.upper[k]};
  };
  result.cost = ranged(0);
  result.cost_without_control = ranged(1);
  result.saving = ranged(2);
  result.is_feasible_without_control = bands.value[3] <= 0;
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    if (bands.upper[4 + k] > std::max(bands.value[4 + k], 0.0))
      result.notes.push_back(fmt::format(
          "{} is kept at the fit's estimates. Within their uncertainty it may be broken by {:.3g}",
          in_quotes(constraints[k].text), bands.upper[4 + k]));
  }
}

void add_curves(const ControlProblem& problem, const WorkingModel& working, const Vector& knots,
                Control& result) {
  const std::size_t count = knots.size() / problem.spec.controls.size();
  for (std::size_t c = 0; c < problem.spec.controls.size(); ++c)
    result.controls.push_back({problem.spec.controls[c].name,
                               times_across({{0, problem.horizon}}, count - 1),
                               {knots.data() + c * count, knots.data() + (c + 1) * count}});
  const Vector times = times_across({{0, problem.horizon}}, std::max(kTimesDrawn, count - 1));
  result.with_control = simulate_with_bands(problem.with_controls(working, knots), times);
  for (const Warning& warning : result.with_control.warnings) warn_once(result.warnings, warning);
  try {
    result.without_control = simulate_with_bands(working, times);
  } catch (const ComputationError& error) {
    result.warnings.push_back({"no-value", fmt::format("without the control, {}", error.what())});
  }
}

}  // namespace

ControlResult run_control(const Settings& settings) {
  const Specification spec = specify(settings, kControl);
  const ControlSpec wanted = specify_control(settings);
  std::vector<Formula> formulas = wanted.costs;
  std::ranges::copy(wanted.constraints, std::back_inserter(formulas));
  ControlResult result{{}, std::make_shared<const OpenModels>(spec, formulas)};
  WorkingModel working = result.open->only_group("control");
  ControlProblem problem{wanted, specify_end(settings, working.axis).value_or(0)};
  check_plot(spec.plot, working.model);
  check_controls(problem.spec, working);
  result.warnings = result.open->warnings;
  result.notes = result.open->notes;
  const Stopwatch stopwatch;
  with_threads(spec.threads, [&] {
    working.extend_to(problem.horizon);
    const Vector knots = MeshRefinement(problem, working, result).run();
    if (stop_requested()) working.errors = {};
    add_costs(problem, working, knots, result);
    add_curves(problem, working, knots, result);
  });
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace fracalib
