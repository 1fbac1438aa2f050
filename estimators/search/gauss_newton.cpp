#include "search/gauss_newton.hpp"

#include <algorithm>

#include "search/sparse_curvature.hpp"

namespace fracalib {

Eigen::VectorXd curvature_scales(const Eigen::VectorXd& diagonal, const Mask& used) {
  return (used && diagonal.array() > 1e-280).select(diagonal.cwiseSqrt(), 0);
}

Eigen::VectorXd reciprocals(const Eigen::VectorXd& scales) {
  return (scales.array() > 0).select(scales.cwiseInverse(), 0);
}

Matrix scaled_curvature(const Matrix& curvature, const Eigen::VectorXd& inverse_scales) {
  Matrix scaled = inverse_scales.asDiagonal() * curvature * inverse_scales.asDiagonal();
  scaled.diagonal().setOnes();
  return scaled;
}

ScaledSpectrum::ScaledSpectrum(const Matrix& curvature, const Mask& used)
    : inverse_scales(reciprocals(curvature_scales(curvature.diagonal(), used))),
      eigen(symmetric_eigen(scaled_curvature(curvature, inverse_scales))) {}

Matrix ScaledSpectrum::pseudo_inverse(double floor) const {
  const Eigen::VectorXd inverses =
      (eigen.values.array() > floor).select(eigen.values.cwiseInverse(), 0);
  return with_spectrum(inverse_scales.asDiagonal() * eigen.vectors, inverses);
}

namespace {

// A step that shows less than this share of the modelled curvature has crossed a bend, and would
// make the matrix nearly singular.
constexpr double kLeastShareSeen = 0.02;

// How far ahead a quadratic is believed, and by what share of the way it may miss.
constexpr double kLongestForesight = 2;
constexpr double kMiss = 0.3;

// By the pseudo-inverse, though its eigenvectors are only needed for a curvature that is near flat.
Eigen::VectorXd divided(const Eigen::VectorXd& side, const Matrix& curvature, const Mask& used) {
  const Eigen::VectorXd inverses = reciprocals(curvature_scales(curvature.diagonal(), used));
  const std::optional<Matrix> root = clear_cholesky_root(scaled_curvature(curvature, inverses));
  if (!root) return ScaledSpectrum(curvature, used).pseudo_inverse(1e-14) * side;
  return inverses.cwiseProduct(solve_by_root(*root, inverses.cwiseProduct(side)));
}

}  // namespace

// One BFGS update of the Gauss-Newton matrix, which keeps it positive (after Fletcher and Xu,
// 1987).
void correct_along_step(const Loss& loss, Quadratic& here, const Quadratic& last) {
  const Eigen::VectorXd step = as_column(here.point) - as_column(last.point);
  // Both gradients must be at one noise level, which is that of the curvature.
  const double to_same_noise = loss.own_value_at(last.cost, here.cost).second /
                               loss.own_value_at(here.cost, here.cost).second;
  const Eigen::VectorXd change = here.gradient - to_same_noise * last.gradient;
  const Eigen::VectorXd expected = here.curvature * step;
  const double modelled = step.dot(expected);
  const double seen = step.dot(change);
  // In a curved valley the change points across it, and says nothing of the curvature along it.
  const double across = change.dot(divided(change, here.curvature, Mask::Ones(step.size())));
  if (!(seen > kLeastShareSeen * modelled && across < 10 * seen)) return;
  here.curvature += change * change.transpose() / seen - expected * expected.transpose() / modelled;
}

// A coordinate on a bound is held if its gradient points out, or if the joint step would. The
// second kind is let go once the others have settled, since its step then follows its gradient.
GaussNewton::GaussNewton(const Space& space, const Quadratic& here, double damping)
    : moves(Mask::Ones(space.size())) {
  const auto hold_those_leaving = [&](const Eigen::VectorXd& direction) {
    const Eigen::Index before = moves.count();
    for (std::size_t i = 0; i < space.size(); ++i)
      moves[i] = moves[i] && !space.axes[i].leaves(here.point[i], direction[i]);
    return moves.count() < before;
  };
  hold_those_leaving(-here.gradient);
  do {
    step = here.blocks.size > 0 ? SparseFactors(here.blocks, moves, damping).solve(-here.gradient)
                                : divided(-here.gradient, here.curvature, moves);
  } while (hold_those_leaving(step));
  decrease = -here.gradient.dot(step) / 2;
}

bool heads_for(const Vector& optimum, double least_cost, const Objective& objective,
               const Quadratic& here, GaussNewton model) {
  const Eigen::VectorXd way = as_column(optimum) - as_column(here.point);
  const double length = way.lpNorm<Eigen::Infinity>();
  if (length > kLongestForesight) return false;
  // Coordinates that would overshoot the optimum's bounds stop on them.
  Eigen::VectorXd held = Eigen::VectorXd::Zero(way.size());
  for (Eigen::Index i = 0; i < way.size(); ++i) {
    const Axis& axis = objective.space.axes[i];
    if (axis.distance_to_bound(optimum[i]) > 0 || !axis.leaves(optimum[i], model.step[i] - way[i]))
      continue;
    model.moves[i] = false;
    held[i] = way[i];
  }
  const Eigen::VectorXd step =
      held.isZero(0)
          ? model.step
          : held - divided(here.gradient + here.curvature * held, here.curvature, model.moves);
  const double height = objective.as_decrease(here.cost - least_cost);
  const double decrease = -step.dot(here.gradient + here.curvature * step / 2);
  return (step - way).lpNorm<Eigen::Infinity>() < kMiss * length + 1e-4 &&
         std::abs(height - decrease) <
             kMiss * height + 10 * objective.precision * objective.magnitude(least_cost);
}

Goal Goal::of(const Objective& objective, double nats) {
  // With hundreds of knots, the last digits would cost more solves than all the rest.
  constexpr double kNatsWithKnots = 1e-6;
  if (objective.space.has(Axis::Role::kKnot)) nats = std::max(nats, kNatsWithKnots);
  return {std::clamp(1e-3 * objective.precision, 1e-15, 1e-9),
          std::max(1e-2 * objective.precision, 1e-13), nats};
}

}  // namespace fracalib
