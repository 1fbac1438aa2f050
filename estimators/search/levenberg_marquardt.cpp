// Ceres's Levenberg-Marquardt, for any loss with a Gauss-Newton curvature.
//
// Ceres is given p + 1 residuals in place of one for each row. They have the same cost, gradient
// and curvature, so the steps are the same; but a likelihood fits the form too, and no work in
// Ceres grows with the data.

#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "search/gauss_newton.hpp"
#include "search/optimizer.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr int kIterationsPerRound = 100;
constexpr int kMostRounds = 10;
constexpr double kLongestFirstStep = 2;

// A descent ends when a full step would be shorter than `step`, or gain less than `share` of the
// cost.
struct Goal {
  double share;
  double step;
  int rounds;
  bool may_climb = false;  ///< that cuts the corners of a curved valley, but can leave the basin
};

// What is known at the last point that Ceres asked about.
class Descent final : public ceres::IterationCallback {
 public:
  Descent(const Objective& objective, const Goal& goal)
      : objective_(objective), goal_(goal), tracker_(objective) {}

  bool move_to(const Vector& point, bool needs_derivatives) {
    if (point == point_ && here_ && (!needs_derivatives || !here_->gradient.empty())) return true;
    point_ = point;
    // Most trial steps are accepted, and one solve with derivatives is cheaper than two.
    here_ = tracker_(point, needs_derivatives || objective_.has_cheap_derivatives);
    return here_.has_value();
  }

  bool evaluate(const double* parameters, double* residuals, double* jacobian) {
    const std::size_t n = objective_.space.size();
    if (!move_to(Vector(parameters, parameters + n), jacobian != nullptr)) return false;
    std::fill_n(residuals, n + 1, 0);
    residuals[0] = std::sqrt(2 * here().cost);
    if (jacobian == nullptr) return true;
    // Ceres asks for a Jacobian only where it has accepted a step.
    if (is_creeping()) correct_along_step(*here_, point_, last_, last_point_);
    last_ = {.cost = here().cost, .gradient = here().gradient};
    last_point_ = point_;
    const GaussNewton model = test_convergence();
    undamped_length_ = largest_magnitude(model.step);
    fill_jacobian(jacobian, model.moves);
    return true;
  }

  GaussNewton test_convergence() {
    GaussNewton model(objective_.space, point_, here());
    converged =
        model.decrease <= goal_.share * here().cost || largest_magnitude(model.step) <= goal_.step;
    return model;
  }

  // The least damping that keeps the first step short, so that it cannot leap onto a plateau.
  double first_damping() {
    const GaussNewton model = test_convergence();
    const std::size_t n = point_.size();
    Matrix curvature(n, n);
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = 0; i < n; ++i)
        curvature(i, j) = model.moves[i] && model.moves[j] ? here().curvature(i, j) : 0;
    }
    const SymmetricEigen eigen = symmetric_eigen(curvature);
    const double greatest = std::max(eigen.values.back(), 1e-250);
    double damping = greatest;
    for (const double value : eigen.values)
      damping = value > 1e-13 * greatest ? std::min(damping, 0.01 * value) : damping;
    for (;; damping *= 2) {
      double squared_length = 0;
      for (std::size_t k = 0; k < n; ++k) {
        double slope = 0;
        for (std::size_t i = 0; i < n; ++i)
          slope += model.moves[i] ? eigen.vectors(i, k) * here().gradient[i] : 0;
        squared_length += std::pow(slope / (std::abs(eigen.values[k]) + damping), 2);
      }
      if (!(squared_length > kLongestFirstStep * kLongestFirstStep)) return damping;
    }
  }

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return converged || stop_requested() ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
                                         : ceres::SOLVER_CONTINUE;
  }

  [[nodiscard]] Outcome outcome() const { return tracker_.outcome(converged); }

  bool converged = false;

 private:
  [[nodiscard]] const Evaluation& here() const { return here_.value(); }

  // Full steps that gain little are the mark of large residuals, whose curvature Gauss-Newton
  // leaves out. Damped steps mark a curved valley, where a correction does harm.
  [[nodiscard]] bool is_creeping() const {
    double length = 0;
    for (std::size_t i = 0; i < last_point_.size(); ++i)
      length = std::max(length, std::abs(point_[i] - last_point_[i]));
    return objective_.loss->traits().is_smooth && length > 0.9 * undamped_length_ &&
           here().cost > 0.97 * last_.cost;
  }

  // Row 0 gives the gradient. The others are a square root of what it leaves of the curvature.
  void fill_jacobian(double* jacobian, const std::vector<bool>& moves) const {
    const std::size_t n = moves.size();
    const double residual = std::sqrt(2 * here().cost);
    Vector scales(n);
    for (std::size_t i = 0; i < n; ++i) {
      jacobian[i] = moves[i] && residual > 0 ? here().gradient[i] / residual : 0;
      scales[i] = moves[i] ? std::max(std::sqrt(here().curvature(i, i)), std::abs(jacobian[i])) : 0;
    }
    Matrix rest(n, n);
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = 0; i < n; ++i) {
        if (scales[i] > 1e-140 && scales[j] > 1e-140)
          rest(i, j) = (here().curvature(i, j) - jacobian[i] * jacobian[j]) / scales[i] / scales[j];
      }
    }
    const SymmetricEigen eigen = symmetric_eigen(rest);
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t i = 0; i < n; ++i)
        jacobian[(1 + k) * n + i] =
            std::sqrt(std::max(eigen.values[k], 0.0)) * eigen.vectors(i, k) * scales[i];
    }
  }

  const Objective& objective_;
  Goal goal_;
  Tracker tracker_;
  Vector point_;
  std::optional<Evaluation> here_;
  Vector last_point_;
  Evaluation last_;
  double undamped_length_ = 0;  ///< of the step from `last_point_`
};

class Residuals final : public ceres::CostFunction {
 public:
  Residuals(Descent& descent, std::size_t size) : descent_(descent) {
    set_num_residuals(static_cast<int>(size + 1));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(size));
  }

  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    return descent_.evaluate(parameters[0], residuals,
                             jacobians != nullptr ? jacobians[0] : nullptr);
  }

 private:
  Descent& descent_;
};

ceres::Solver::Options common_options(Descent& descent) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = kIterationsPerRound;
  options.max_num_line_search_step_size_iterations = 0;  // on by default with bounds, and costly
  options.max_trust_region_radius = 1e32;
  options.max_num_consecutive_invalid_steps = 20;
  // Ceres's own tests can pass on a bound or a plateau without a move. `Descent` decides.
  options.function_tolerance = 0;
  options.gradient_tolerance = 0;
  options.parameter_tolerance = 1e-12;
  options.callbacks = {&descent};
  return options;
}

Outcome descend(const Objective& objective, const Vector& start, const Goal& goal) {
  const Space& space = objective.space;
  Descent descent(objective, goal);
  Vector point = space.clamp(start);
  for (int round = 0; round < goal.rounds && descent.move_to(point, true); ++round) {
    const double damping = descent.first_damping();
    if (descent.converged || stop_requested()) break;
    ceres::Solver::Options options = common_options(descent);
    options.use_nonmonotonic_steps = goal.may_climb;
    // Equal damping for all coordinates keeps a parameter with little effect from running off.
    // Marquardt's scaling is the better in a long narrow valley, so the rounds take turns.
    if (round % 2 == 0) {
      options.jacobi_scaling = false;
      options.min_lm_diagonal = options.max_lm_diagonal = damping;
      options.initial_trust_region_radius = 1;
    }
    ceres::Problem problem;
    problem.AddResidualBlock(new Residuals(descent, space.size()), nullptr, point.data());
    for (std::size_t i = 0; i < space.size(); ++i) {
      const Axis& axis = space.axes[i];
      if (axis.is_pinned()) continue;
      if (std::isfinite(axis.min))
        problem.SetParameterLowerBound(point.data(), static_cast<int>(i), axis.lower());
      if (std::isfinite(axis.max))
        problem.SetParameterUpperBound(point.data(), static_cast<int>(i), axis.upper());
    }
    const double before = descent.outcome().cost;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    if (descent.converged) break;
    point = descent.outcome().point;
    // No step helps any more: the minimum is found to within the solver's noise, or is on a kink.
    // Ceres says so once its steps have shrunk to nothing; it may also have failed, or run out.
    const bool has_stalled = before - descent.outcome().cost <= 1e-7 * before;
    if (round > 0 && has_stalled) {
      descent.converged = summary.termination_type == ceres::CONVERGENCE;
      if (summary.termination_type != ceres::NO_CONVERGENCE) break;
    }
  }
  return descent.outcome();
}

}  // namespace

Outcome run_levenberg_marquardt(const Objective& objective, const Vector& start,
                                const SearchOptions& /*options*/) {
  return descend(objective, start,
                 {std::clamp(1e-3 * objective.precision, 1e-15, 1e-9),
                  std::max(1e-2 * objective.precision, 1e-13), kMostRounds});
}

Vector approach_optimum(const Objective& rough, const Vector& start) {
  const Outcome outcome =
      descend(rough, start, {.share = 1e-6, .step = 1e-4, .rounds = 1, .may_climb = true});
  return outcome.is_usable() ? outcome.point : start;
}

}  // namespace fracalib
