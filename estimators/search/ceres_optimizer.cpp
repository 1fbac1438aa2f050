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
#include "search/order_scale.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// The first damping is a small share of the least curvature, so that it hardly changes a step that
// is short already. A step of nearly its full length counts as undamped. A round that gains less
// than the solver's default tolerance has stalled.
constexpr double kFirstDampingShare = 0.01;
constexpr double kNearlyFull = 0.9;
constexpr double kStalledShare = 1e-7;

constexpr int kIterationsPerRound = 100;
constexpr int kMostRounds = 10;
constexpr double kLongestFirstStep = 2;

// What is known at the last point that Ceres asked about.
class CeresBridge final : public ceres::IterationCallback {
 public:
  explicit CeresBridge(const Objective& objective)
      : objective_(objective), goal_(Goal::of(objective)), tracker_(objective, "Ceres") {}

  bool move_to(const Vector& point, bool needs_derivatives) {
    const bool is_at_hand =
        point == here_.point && (!needs_derivatives || here_.gradient.size() > 0);
    if (is_at_hand) return true;
    // Most trial steps are accepted, and one solve with derivatives is cheaper than two.
    const auto found = tracker_(point, needs_derivatives || objective_.has_cheap_derivatives);
    here_ = found ? quadratic_at(point, *found) : Quadratic();
    return found.has_value();
  }

  // Ceres is not written for exceptions, so a user's waits until it has returned.
  bool evaluate(const double* parameters, double* residuals, double* jacobian) noexcept {
    try {
      return !error_ && fill(parameters, residuals, jacobian);
    } catch (...) {
      error_ = std::current_exception();
      return jacobian != nullptr && fill_with_zeros(residuals, jacobian);
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

  // The least damping that keeps the first step short, so that it cannot leap onto a plateau.
  // It also takes the cost here as the unit of the values that Ceres sees.
  double first_damping() {
    unit_cost_ = here_.cost;
    const Eigen::VectorXd moves = test_convergence().moves.cast<double>();
    const SymmetricEigen eigen =
        symmetric_eigen(moves.asDiagonal() * here_.curvature * moves.asDiagonal());
    const Eigen::ArrayXd slopes = eigen.vectors.transpose() * moves.cwiseProduct(here_.gradient);
    const Eigen::ArrayXd values = eigen.values;
    const double greatest = std::max(values.maxCoeff(), 1e-250);
    double damping =
        (values > 1e-13 * greatest).select(kFirstDampingShare * values, greatest).minCoeff();
    while ((slopes / (values.abs() + damping)).matrix().norm() > kLongestFirstStep) damping *= 2;
    return damping * own_value().second;
  }

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return converged || error_ || stop_requested() ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
                                                   : ceres::SOLVER_CONTINUE;
  }

  [[nodiscard]] Outcome outcome() const { return tracker_.outcome(converged); }

  bool converged = false;

 private:
  using Jacobian =
      Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>;

  bool fill(const double* parameters, double* residuals, double* jacobian) {
    const std::size_t n = objective_.space.size();
    if (!move_to(Vector(parameters, parameters + n), jacobian != nullptr)) return false;
    Eigen::VectorXd::Map(residuals, n + 1) =
        std::sqrt(2 * own_value().first) * Eigen::VectorXd::Unit(n + 1, 0);
    if (jacobian == nullptr) return true;
    // Ceres asks for a Jacobian only where it has accepted a step.
    if (is_creeping()) correct_along_step(*objective_.loss, here_, last_);
    last_ = {here_.point, here_.cost, here_.gradient};
    const GaussNewton model = test_convergence();
    undamped_length_ = model.step.lpNorm<Eigen::Infinity>();
    fill_jacobian(Jacobian(jacobian, n + 1, n), model.moves);
    return true;
  }

  // A Jacobian that is refused would make Ceres write to the host's log.
  bool fill_with_zeros(double* residuals, double* jacobian) const {
    const std::size_t n = objective_.space.size();
    std::fill_n(residuals, n + 1, 0);
    std::fill_n(jacobian, (n + 1) * n, 0);
    return true;
  }

  // Ceres minimises a sum of squares, and so the loss's own value.
  [[nodiscard]] std::pair<double, double> own_value() const {
    return objective_.loss->own_value_at(here_.cost, unit_cost_);
  }

  GaussNewton test_convergence() {
    GaussNewton model(objective_.space, here_);
    converged = goal_.is_met(model, objective_.magnitude(here_.cost));
    return model;
  }

  // Full steps that gain little are the mark of large residuals, whose curvature Gauss-Newton
  // leaves out. Damped steps mark a curved valley, where a correction does harm.
  [[nodiscard]] bool is_creeping() const {
    if (last_.point.empty() || !objective_.loss->traits().is_smooth) return false;
    const double length =
        (as_column(here_.point) - as_column(last_.point)).lpNorm<Eigen::Infinity>();
    return length > kNearlyFull * undamped_length_ &&
           last_.cost - here_.cost < kCreepingGain * objective_.magnitude(last_.cost);
  }

  // Row 0 gives the gradient. The others are a square root of what it leaves of the curvature.
  void fill_jacobian(Jacobian jacobian, const Mask& moves) const {
    const auto [value, slope] = own_value();
    const double residual = std::sqrt(2 * value);
    const Eigen::VectorXd first =
        moves.select(here_.gradient * (residual > 0 ? slope / residual : 0), 0);
    const Matrix curvature = slope * here_.curvature;
    const Eigen::VectorXd scales =
        curvature_scales(curvature.diagonal().cwiseMax(first.cwiseAbs2()), moves);
    const Eigen::VectorXd inverses = reciprocals(scales);
    Matrix rest = curvature - first * first.transpose();
    rest = inverses.asDiagonal() * rest * inverses.asDiagonal();
    rest.diagonal() = (scales.array() > 0).select(rest.diagonal(), 1);
    std::optional<Matrix> root = clear_cholesky_root(rest);
    if (!root) {
      const SymmetricEigen eigen = symmetric_eigen(rest);
      root = eigen.values.cwiseMax(0).cwiseSqrt().asDiagonal() * eigen.vectors.transpose();
    }
    jacobian.row(0) = first;
    jacobian.bottomRows(first.size()) = *root * scales.asDiagonal();
  }

  const Objective& objective_;
  Goal goal_;
  Tracker tracker_;
  Quadratic here_;
  Quadratic last_;
  double unit_cost_ = 0;
  double undamped_length_ = 0;  ///< of the step from `last_`
  std::exception_ptr error_;
};

class CeresResiduals final : public ceres::CostFunction {
 public:
  CeresResiduals(CeresBridge& bridge, std::size_t size) : bridge_(bridge) {
    set_num_residuals(static_cast<int>(size + 1));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(size));
  }

  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    return bridge_.evaluate(parameters[0], residuals,
                            jacobians != nullptr ? jacobians[0] : nullptr);
  }

 private:
  CeresBridge& bridge_;
};

ceres::Solver::Options common_options(CeresBridge& bridge) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = kIterationsPerRound;
  options.max_num_line_search_step_size_iterations = 0;  // on by default with bounds, and costly
  options.max_trust_region_radius = 1e32;
  options.max_num_consecutive_invalid_steps = 20;
  // Ceres's own tests can pass on a bound or a plateau without a move. `CeresBridge` decides.
  options.function_tolerance = 0;
  options.gradient_tolerance = 0;
  options.parameter_tolerance = 1e-12;
  options.callbacks = {&bridge};
  return options;
}

Outcome descend_with_ceres(const Objective& objective, const Vector& start) {
  const Space& space = objective.space;
  CeresBridge bridge(objective);
  Vector point = space.clamp(start);
  for (int round = 0; round < kMostRounds && bridge.move_to(point, true); ++round) {
    const double damping = bridge.first_damping();
    if (bridge.converged || stop_requested()) break;
    ceres::Solver::Options options = common_options(bridge);
    // Equal damping for all coordinates keeps a parameter with little effect from running off.
    // Marquardt's scaling is the better in a long narrow valley, so the rounds take turns.
    if (round % 2 == 0) {
      options.jacobi_scaling = false;
      options.min_lm_diagonal = options.max_lm_diagonal = damping;
      options.initial_trust_region_radius = 1;
    }
    ceres::Problem problem;
    problem.AddResidualBlock(new CeresResiduals(bridge, space.size()), nullptr, point.data());
    for (std::size_t i = 0; i < space.size(); ++i) {
      const Axis& axis = space.axes[i];
      if (axis.is_pinned()) continue;
      if (std::isfinite(axis.min))
        problem.SetParameterLowerBound(point.data(), static_cast<int>(i), axis.lower());
      if (std::isfinite(axis.max))
        problem.SetParameterUpperBound(point.data(), static_cast<int>(i), axis.upper());
    }
    const double before = bridge.outcome().cost;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    bridge.rethrow();
    if (bridge.converged) break;
    point = bridge.outcome().point;
    // No step helps any more: the minimum is found to within the solver's noise, or is on a kink.
    // Ceres says so once its steps have shrunk to nothing; it may also have failed, or run out.
    const bool has_stalled =
        before - bridge.outcome().cost <= kStalledShare * objective.magnitude(before);
    if (round > 0 && has_stalled) {
      bridge.converged = summary.termination_type == ceres::CONVERGENCE;
      if (summary.termination_type != ceres::NO_CONVERGENCE) break;
    }
  }
  return bridge.outcome();
}

}  // namespace

Outcome run_ceres(const Objective& objective, const Vector& start,
                  const SearchOptions& /*options*/) {
  return with_logarithmic_orders(objective, start, descend_with_ceres);
}

}  // namespace fracalib
