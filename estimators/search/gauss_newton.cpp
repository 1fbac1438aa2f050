#include "search/gauss_newton.hpp"

#include <algorithm>

namespace fracalib {

Eigen::VectorXd curvature_scales(const Eigen::VectorXd& diagonal, const Mask& used) {
  return (used && diagonal.array() > 1e-280).select(diagonal.cwiseSqrt(), 0);
}

Eigen::VectorXd reciprocals(const Eigen::VectorXd& scales) {
  return (scales.array() > 0).select(scales.cwiseInverse(), 0);
}

ScaledSpectrum::ScaledSpectrum(const Matrix& curvature, const Mask& used)
    : inverse_scales(reciprocals(curvature_scales(curvature.diagonal(), used))) {
  Matrix scaled = inverse_scales.asDiagonal() * curvature * inverse_scales.asDiagonal();
  scaled.diagonal().setOnes();
  eigen = symmetric_eigen(scaled);
}

Matrix ScaledSpectrum::pseudo_inverse(double floor) const {
  const Eigen::VectorXd inverses =
      (eigen.values.array() > floor).select(eigen.values.cwiseInverse(), 0);
  const Matrix directions = inverse_scales.asDiagonal() * eigen.vectors;
  return directions * inverses.asDiagonal() * directions.transpose();
}

// One BFGS update of the Gauss-Newton matrix, which keeps it positive (after Fletcher and Xu,
// 1987).
void correct_along_step(Quadratic& here, const Quadratic& last) {
  const Eigen::VectorXd step = as_column(here.point) - as_column(last.point);
  const Eigen::VectorXd change = here.gradient - last.gradient;
  const Eigen::VectorXd expected = here.curvature * step;
  const double modelled = step.dot(expected);
  const double seen = step.dot(change);
  // In a curved valley the change points across it, and says nothing of the curvature along it.
  const Matrix inverse =
      ScaledSpectrum(here.curvature, Mask::Ones(step.size())).pseudo_inverse(1e-14);
  if (!(seen > 0.02 * modelled && change.dot(inverse * change) < 10 * seen)) return;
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
    step = -(ScaledSpectrum(here.curvature, moves).pseudo_inverse(1e-14) * here.gradient);
    const auto blocked = std::find_if(
        axes.begin(), axes.end(), [&](std::size_t i) { return moves[i] && leaves(i, step[i]); });
    if (blocked == axes.end()) break;
    moves[*blocked] = false;
  }
  decrease = -here.gradient.dot(step) / 2;
}

Goal Goal::of(const Objective& objective) {
  return {std::clamp(1e-3 * objective.precision, 1e-15, 1e-9),
          std::max(1e-2 * objective.precision, 1e-13)};
}

}  // namespace fracalib
