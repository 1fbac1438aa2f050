
#include <algorithm>
#include <cmath>

#include "search/steps.hpp"

namespace fracalib {
namespace {

// A step may pass its radius by this share, which Newton's method reaches in a few iterations.
constexpr double kRadiusSlack = 0.02;
constexpr int kMostDampings = 20;

// A change of 1 in a coordinate is large. A much longer step can leap onto a plateau.
constexpr double kFirstRadius = 2;
constexpr double kLargestRadius = 3;

// Corrections are few and short, or they would be a descent of their own that no radius holds.
constexpr int kMostCorrections = 3;
constexpr double kCorrectionReach = 0.3;
// A correction may gain this multiple of what it promises.
constexpr double kCorrectionHope = 1.5;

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

class DenseSteps final : public StepRule {
 public:
  DenseSteps(const Objective& objective, double least_radius)
      : objective_(objective), least_radius_(least_radius) {}

  [[nodiscard]] Quadratic model(const Vector& point, Evaluation found) const override {
    return quadratic_at(point, found);
  }

  [[nodiscard]] Step propose(const Quadratic& here, const GaussNewton& full) const override {
    const Vector end = to_vector(as_column(here.point) + full.step);
    const bool is_allowed = full.step.norm() <= radius_ && objective_.space.clamp(end) == end;
    return is_allowed ? Step{full.step, end, full.decrease}
                      : trusted_step(objective_.space, here, radius_);
  }

  [[nodiscard]] std::optional<Step> correction(const Quadratic& there, const Step& step,
                                               double before, int made) const override {
    if (made == kMostCorrections || there.cost <= before) return std::nullopt;
    Step down = trusted_step(objective_.space, there, kCorrectionReach * step.step.norm());
    if (kCorrectionHope * down.decrease < objective_.as_decrease(there.cost - before))
      return std::nullopt;
    return down;
  }

  // The thresholds of a quarter and three quarters are the usual ones of trust-region methods.
  bool adapt(const Step& step, double kept) override {
    const double length = step.step.norm();
    if (kept < 0.25) radius_ = std::fmin(length, 2 * radius_) / (kept < -2 ? 4 : 2);
    if (kept > 0.75) radius_ = std::min(std::max(radius_, 2 * length), kLargestRadius);
    return radius_ >= least_radius_;
  }

 private:
  const Objective& objective_;
  double least_radius_;
  double radius_ = kFirstRadius;
};

}  // namespace

// It goes towards the minimum over the free coordinates until one meets a bound, holds that one
// there, and aims again. The quadratic falls all the way, as it would not if a step were clamped.
Step trusted_step(const Space& space, const Quadratic& here, double radius) {
  Step result{Eigen::VectorXd::Zero(space.size()), here.point};
  auto& [step, end, decrease, is_damped] = result;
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
  return result;
}

std::unique_ptr<StepRule> dense_steps(const Objective& objective, double least_radius) {
  return std::make_unique<DenseSteps>(objective, least_radius);
}

}  // namespace fracalib
