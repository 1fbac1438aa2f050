#include "search/trust_region.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

constexpr double kRadiusSlack = 0.02;
constexpr int kMostDampings = 20;

struct BallMinimum {
  Eigen::VectorXd step;
  double damping;
};

// The damping that fits the radius is found by Newton's method on the reciprocal of the length,
// which is nearly linear in it (More and Sorensen, 1983).
BallMinimum minimum_in_ball(const Matrix& curvature, const Eigen::VectorXd& gradient,
                            double radius) {
  const SymmetricEigen eigen = symmetric_eigen(curvature);
  const Eigen::ArrayXd bends = eigen.values.cwiseMax(kEpsilon * eigen.values.maxCoeff());
  const Eigen::ArrayXd slopes = eigen.vectors.transpose() * gradient;
  double damping = std::max((slopes.abs() / radius - bends).maxCoeff(), 0.0);
  for (int iteration = 0; iteration < kMostDampings; ++iteration) {
    const Eigen::ArrayXd squares = (slopes / (bends + damping)).square();
    const double excess = std::sqrt(squares.sum()) / radius - 1;
    if (!(excess > kRadiusSlack)) break;
    damping += excess * squares.sum() / (squares / (bends + damping)).sum();
  }
  const Eigen::VectorXd shares = -slopes / (bends + damping);
  return {eigen.vectors * shares, damping};
}

}  // namespace

// It goes towards the minimum over the free coordinates until one meets a bound, holds that one
// there, and aims again. The quadratic falls all the way, as it would not if a step were clamped.
TrustedStep::TrustedStep(const Space& space, const Quadratic& here, double radius,
                         const GaussNewton* unlimited) {
  if (unlimited != nullptr && unlimited->step.norm() <= radius) {
    step = unlimited->step;
    end = to_vector(as_column(here.point) + step);
    decrease = unlimited->decrease;
    if (space.clamp(end) == end) return;
  }
  step.setZero(static_cast<Eigen::Index>(space.size()));
  end = here.point;
  Indices free = first_indices(space.size());
  std::erase_if(free, [&](std::size_t i) {
    return space.axes[i].leaves(here.point[i], -here.gradient[i]) || !(here.curvature(i, i) > 0);
  });
  Eigen::VectorXd held = step;
  while (!free.empty()) {
    const double room = std::sqrt(std::max(radius * radius - held.squaredNorm(), 0.0));
    const Eigen::VectorXd gradient = here.gradient + here.curvature * held;
    const BallMinimum inner =
        minimum_in_ball(here.curvature(free, free), gradient(free), std::max(room, radius / 10));
    is_damped = inner.damping > 0;
    Eigen::VectorXd aim = held;
    aim(free) = inner.step;

    double share = 1;
    std::size_t stopped = 0;
    for (const std::size_t i : free) {
      const Axis& axis = space.axes[i];
      const double reach =
          std::clamp(aim[i], axis.lower() - here.point[i], axis.upper() - here.point[i]);
      if (reach == aim[i] || (reach - step[i]) / (aim[i] - step[i]) >= share) continue;
      share = std::max((reach - step[i]) / (aim[i] - step[i]), 0.0);
      stopped = i;
    }
    step += share * (aim - step);
    for (const std::size_t i : free) end[i] = here.point[i] + step[i];
    if (share == 1) break;
    const Axis& axis = space.axes[stopped];
    end[stopped] = axis.is_nearer_upper(end[stopped]) ? axis.upper() : axis.lower();
    held[stopped] = step[stopped];
    std::erase(free, stopped);
  }
  decrease = -step.dot(here.gradient + here.curvature * step / 2);
}

}  // namespace fracalib
