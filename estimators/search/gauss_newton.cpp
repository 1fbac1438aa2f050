#include "search/gauss_newton.hpp"

#include <algorithm>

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
void correct_along_step(Quadratic& here, const Quadratic& last) {
  const Eigen::VectorXd step = as_column(here.point) - as_column(last.point);
  const Eigen::VectorXd change = here.gradient - last.gradient;
  const Eigen::VectorXd expected = here.curvature * step;
  const double modelled = step.dot(expected);
  const double seen = step.dot(change);
  // In a curved valley the change points across it, and says nothing of the curvature along it.
  const double across = change.dot(divided(change, here.curvature, Mask::Ones(step.size())));
  if (!(seen > 0.02 * modelled && across < 10 * seen)) return;
  here.curvature += change * change.transpose() / seen - expected * expected.transpose() / modelled;
}

// A coordinate on a bound is held if its gradient points out, or if the joint step would. The
// second kind is let go once the others have settled, since its step then follows its gradient.
GaussNewton::GaussNewton(const Space& space, const Quadratic& here) : moves(space.size()) {
  const auto leaves = [&](std::size_t i, double direction) {
    return space.axes[i].leaves(here.point[i], direction);
  };
  const Indices axes = first_indices(space.size());
  for (const std::size_t i : axes) moves[i] = !leaves(i, -here.gradient[i]);
  while (true) {
    step = -divided(here.gradient, here.curvature, moves);
    const auto blocked = std::find_if(
        axes.begin(), axes.end(), [&](std::size_t i) { return moves[i] && leaves(i, step[i]); });
    if (blocked == axes.end()) break;
    moves[*blocked] = false;
  }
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
  const double height = here.cost - least_cost;
  const double decrease = -step.dot(here.gradient + here.curvature * step / 2);
  return (step - way).lpNorm<Eigen::Infinity>() < kMiss * length + 1e-4 &&
         std::abs(height - decrease) <
             kMiss * height + 10 * objective.precision * objective.magnitude(least_cost);
}

Goal Goal::of(const Objective& objective) {
  return {std::clamp(1e-3 * objective.precision, 1e-15, 1e-9),
          std::max(1e-2 * objective.precision, 1e-13)};
}

}  // namespace fracalib
