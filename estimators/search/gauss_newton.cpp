#include "search/gauss_newton.hpp"

#include <cmath>

namespace fracalib {

ScaledSpectrum::ScaledSpectrum(const Matrix& curvature, const std::vector<bool>& used)
    : scales(used.size()) {
  const std::size_t n = used.size();
  for (std::size_t i = 0; i < n; ++i)
    scales[i] = used[i] && curvature(i, i) > 1e-280 ? std::sqrt(curvature(i, i)) : 0;
  Matrix scaled = Matrix::identity(n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i) {
      if (scales[i] > 0 && scales[j] > 0) scaled(i, j) = curvature(i, j) / scales[i] / scales[j];
    }
  }
  eigen = symmetric_eigen(scaled);
}

Matrix ScaledSpectrum::pseudo_inverse(double floor) const {
  const std::size_t n = scales.size();
  Matrix inverse(n, n);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t j = 0; j < n && eigen.values[k] > floor; ++j) {
      for (std::size_t i = 0; i < n; ++i) {
        if (scales[i] == 0 || scales[j] == 0) continue;
        inverse(i, j) +=
            eigen.vectors(i, k) * eigen.vectors(j, k) / eigen.values[k] / scales[i] / scales[j];
      }
    }
  }
  return inverse;
}

// One BFGS update of the Gauss-Newton matrix, which keeps it positive (after Fletcher and Xu,
// 1987).
void correct_along_step(Evaluation& here, const Vector& point, const Evaluation& last,
                        const Vector& last_point) {
  const std::size_t n = point.size();
  Vector step(n);
  Vector change(n);
  for (std::size_t i = 0; i < n; ++i) {
    step[i] = point[i] - last_point[i];
    change[i] = here.gradient[i] - last.gradient[i];
  }
  const Vector expected = here.curvature * step;
  const double modelled = dot(step, expected);
  const double seen = dot(step, change);
  // In a curved valley the change points across it, and says nothing of the curvature along it.
  const Matrix inverse =
      ScaledSpectrum(here.curvature, std::vector<bool>(n, true)).pseudo_inverse(1e-14);
  if (!(seen > 0.02 * modelled && dot(change, inverse * change) < 10 * seen)) return;
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i)
      here.curvature(i, j) += change[i] * change[j] / seen - expected[i] * expected[j] / modelled;
  }
}

// A coordinate on a bound is held if its gradient points out, or if the joint step would. The
// second kind is let go once the others have settled, since its step then follows its gradient.
GaussNewton::GaussNewton(const Space& space, const Vector& point, const Evaluation& evaluation)
    : moves(point.size()) {
  const Vector& gradient = evaluation.gradient;
  const auto leaves = [&](std::size_t i, double direction) {
    const Axis& axis = space.axes[i];
    return (direction <= 0 && point[i] <= axis.lower()) ||
           (direction >= 0 && point[i] >= axis.upper());
  };
  for (std::size_t i = 0; i < point.size(); ++i) moves[i] = !leaves(i, -gradient[i]);
  for (bool is_changed = true; is_changed;) {
    step = ScaledSpectrum(evaluation.curvature, moves).pseudo_inverse(1e-14) * gradient;
    is_changed = false;
    for (std::size_t i = 0; i < point.size(); ++i) {
      step[i] = -step[i];
      if (is_changed || !moves[i] || !leaves(i, step[i])) continue;
      moves[i] = false;
      is_changed = true;
    }
  }
  for (std::size_t i = 0; i < point.size(); ++i) decrease -= gradient[i] * step[i] / 2;
}

}  // namespace fracalib
