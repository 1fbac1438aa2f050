#include "search/sparse_curvature.hpp"
#include "search/steps.hpp"

namespace fracalib {
namespace {

// Dampings are shares of the curvature's diagonal. The first is nearly none, since these descents
// start close. Past the greatest, a step is below the solver's noise.
constexpr double kFirstDamping = 1e-4;
constexpr double kGreatestDamping = 1e8;
// After a step that failed, the damping grows by this factor, and to at least this.
constexpr double kDampingGrowth = 8;
constexpr double kDampingAfterFailure = 1e-6;
// A correction is damped more than the step that it follows, so that it goes across the valley.
constexpr double kCorrectionFactor = 10;
constexpr double kLeastCorrectionDamping = 1e-7;
// A change of 1 in a coordinate is large.
constexpr double kLongestMove = 1;

class SparseSteps final : public StepRule {
 public:
  explicit SparseSteps(const Objective& objective)
      : objective_(objective), has_knots_(objective.space.has(Axis::Role::kKnot)) {}

  [[nodiscard]] Quadratic model(const Vector& point, Evaluation found) const override {
    return {point, found.cost, std::move(found.gradient), {}, std::move(found.curvature)};
  }

  [[nodiscard]] Step propose(const Quadratic& here, const GaussNewton& /*full*/) const override {
    return damped(here, damping_);
  }

  // The effects of knots compound, so their valley is curved.
  [[nodiscard]] std::optional<Step> correction(const Quadratic& there, const Step& step,
                                               double before, int made) const override {
    if (made > 0 || !has_knots_ || objective_.as_decrease(before - there.cost) >= step.decrease / 2)
      return std::nullopt;
    return damped(there, std::max(kCorrectionFactor * damping_, kLeastCorrectionDamping));
  }

  // A step that succeeded changes the damping by Nielsen's rule (1999).
  bool adapt(const Step& /*step*/, double kept) override {
    damping_ = kept <= 0 ? std::max(kDampingGrowth * damping_, kDampingAfterFailure)
                         : std::max(damping_ * std::max(0.1, 1 - std::pow(2 * kept - 1, 3)),
                                    GaussNewton::kLeastDamping);
    return damping_ <= kGreatestDamping;
  }

 private:
  // Knots must move in step. Otherwise each coordinate is cut short by itself, so that one vague
  // group does not hold up the rest.
  [[nodiscard]] Step damped(const Quadratic& here, double damping) const {
    const Space& space = objective_.space;
    Eigen::VectorXd step = GaussNewton(space, here, damping).step;
    if (has_knots_) step /= std::max(step.lpNorm<Eigen::Infinity>() / kLongestMove, 1.0);
    step = step.cwiseMin(kLongestMove).cwiseMax(-kLongestMove);
    const Vector end = space.clamp(to_vector(as_column(here.point) + step));
    step = as_column(end) - as_column(here.point);
    return {step, end, -step.dot(here.gradient + here.blocks * step / 2), true};
  }

  const Objective& objective_;
  bool has_knots_;
  double damping_ = kFirstDamping;
};

}  // namespace

std::unique_ptr<StepRule> sparse_steps(const Objective& objective) {
  return std::make_unique<SparseSteps>(objective);
}

}  // namespace fracalib
