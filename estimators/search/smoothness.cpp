#include "search/smoothness.hpp"

#include <algorithm>
#include <cmath>

#include "search/descent.hpp"
#include "search/sparse_curvature.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// A flatter direction is given this curvature, or a Newton step along it would run off.
constexpr double kLeastBend = 0.1;

constexpr int kMostSmoothingRounds = 30;
constexpr int kMostStepsPerRound = 100;
constexpr int kMostStrains = 3;  // descents that run out of steps
constexpr double kSettledNats = 0.005;
// On a flat ridge the optimum wanders, and the smoothing with it.
constexpr int kPatientRounds = 6;
constexpr double kGoodEnoughNats = 0.1;
// The standard deviations of the weak priors, on logarithms.
constexpr double kDeviationWidth = 1.5;
constexpr double kMemoryWidth = 1.25;
constexpr double kInertiaWidth = 2;
constexpr double kCautiousWidth = 0.25;
constexpr double kNoiseWidth = 2.5;
// A coordinate that the data do not fix counts as known to within about 10.
constexpr double kVaguePrecision = 0.01;

// Lists the logarithms of each curve's deviation, memory and inertia, and then the noise's
// coordinates.
Eigen::VectorXd coordinates_of(const Smoothing& smoothing) {
  Vector all;
  for (const CurvePrior& curve : smoothing.curves)
    all.insert(all.end(),
               {std::log(curve.deviation), std::log(curve.memory), std::log(curve.inertia)});
  for (const HeldEstimate& size : smoothing.noise) all.push_back(size.coordinate);
  return as_column(all);
}

Smoothing moved_to(Smoothing smoothing, const Eigen::VectorXd& coordinates) {
  const double* next = coordinates.data();
  for (CurvePrior& curve : smoothing.curves) {
    curve.deviation = std::exp(*next++);
    curve.memory = std::exp(*next++);
    curve.inertia = std::exp(*next++);
  }
  for (HeldEstimate& size : smoothing.noise) size.coordinate = *next++;
  return smoothing;
}

// The negative log marginal likelihood, with the predictions linear about one optimum.
class Marginal {
 public:
  Marginal(const Objective& base, const Smoothing& guess, const Outcome& optimum)
      : base_(base), guess_(guess), optimum_(optimum) {}

  /// Returns the value once the optimum has moved to suit the coordinates.
  double operator()(const Eigen::VectorXd& coordinates) const {
    const auto [nats, gain] = at(coordinates);
    return nats - gain;
  }

  /// Where the optimum stands, and what a Gauss-Newton step from there would gain.
  [[nodiscard]] std::pair<double, double> at(const Eigen::VectorXd& coordinates) const {
    const Smoothing smoothing = moved_to(guess_, coordinates);
    const Objective objective = smoothing.applied_to(base_);
    const Vector point = objective.space.clamp(optimum_.point);
    std::vector<TermPrediction> terms = optimum_.predicted->terms;
    for (std::size_t k = 0; k < terms.size(); ++k)
      terms[k].sizes = objective.terms[k].sizes_at(objective.space, point, terms[k].means);
    const bool is_smooth = objective.loss->traits().is_smooth;
    auto [cost, gradient, curvature, unused] =
        objective.score(point, Predicted(std::move(terms)),
                        is_smooth ? Slopes::Use::kSearch : Slopes::Use::kInformation);
    Mask used(point.size());
    Mask is_latent(point.size());
    for (std::size_t i = 0; i < point.size(); ++i) {
      const Axis& axis = objective.space.axes[i];
      used[i] = !axis.is_pinned();
      is_latent[i] = axis.is_latent();
      if (axis.leaves(point[i], -gradient[i])) gradient[i] = 0;
      if (!axis.is_latent())
        curvature.blocks.push_back({{i}, Matrix::Constant(1, 1, kVaguePrecision)});
    }
    const SparseFactors factors(curvature, used, 0);
    // Integrating over the parameters too allows for the freedom that they take. But between orders
    // it would favour the one at which they are least determined.
    double nats =
        cost + (guess_.is_cautious ? SparseFactors(curvature, is_latent, 0).log_determinant()
                                   : factors.log_determinant()) /
                   2;
    for (const Penalty& penalty : objective.penalties)
      nats += penalty.is_on_latent ? std::log(penalty.prior.width) : 0;
    return {nats + prior_at(coordinates), gradient.dot(factors.solve(gradient)) / 2};
  }

 private:
  [[nodiscard]] double prior_at(const Eigen::VectorXd& coordinates) const {
    Eigen::ArrayXd widths = Eigen::ArrayXd::Constant(coordinates.size(), kNoiseWidth);
    const Eigen::ArrayXd changes = coordinates - coordinates_of(guess_);
    for (std::size_t c = 0; c < guess_.curves.size(); ++c) {
      widths.segment(3 * c, 3) << kDeviationWidth, kMemoryWidth, kInertiaWidth;
      if (!guess_.is_cautious) continue;
      if (changes[3 * c] < 0) widths[3 * c] = kCautiousWidth;
      if (changes[3 * c + 1] > 0) widths[3 * c + 1] = 2 * kCautiousWidth;
      if (changes[3 * c + 2] > 0) widths[3 * c + 2] = 2 * kCautiousWidth;
    }
    return (changes / widths).square().sum() / 2;
  }

  const Objective& base_;
  const Smoothing& guess_;
  const Outcome& optimum_;
};

struct NewtonStep {
  Eigen::VectorXd coordinates;
  Eigen::VectorXd errors;
  double gain = 0;
};

// By differences, since there are only a few coordinates and each value takes no solve.
NewtonStep improve(const Marginal& f, const Eigen::VectorXd& x) {
  constexpr double kStep = 0.02;
  const Eigen::Index size = x.size();
  const Matrix steps = kStep * Matrix::Identity(size, size);
  const double centre = f(x);
  Eigen::VectorXd above(size);
  Eigen::VectorXd gradient(size);
  Matrix hessian(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    above[i] = f(x + steps.col(i));
    const double below = f(x - steps.col(i));
    gradient[i] = (above[i] - below) / (2 * kStep);
    hessian(i, i) = (above[i] + below - 2 * centre) / (kStep * kStep);
    for (Eigen::Index j = 0; j < i; ++j) {
      hessian(i, j) = hessian(j, i) =
          (f(x + steps.col(i) + steps.col(j)) - above[i] - above[j] + centre) / (kStep * kStep);
    }
  }
  if (!hessian.allFinite()) give_up("the smoothness cannot be estimated at these values");
  const auto [values, vectors] = symmetric_eigen(hessian);
  const Matrix inverse =
      with_spectrum(vectors, values.cwiseAbs().cwiseMax(kLeastBend).cwiseInverse());
  Eigen::VectorXd step = -inverse * gradient;
  step /= std::max(step.lpNorm<Eigen::Infinity>(), 1.0);
  for (int halvings = 0; halvings < 6; ++halvings, step /= 2) {
    const double gain = centre - f(x + step);
    if (gain > 0) return {x + step, inverse.diagonal().cwiseSqrt(), gain};
  }
  return {x, inverse.diagonal().cwiseSqrt()};
}

}  // namespace

SmoothOptimum estimate_smoothness(const Objective& base, Smoothing guess, Smoothing smoothing,
                                  Vector point) {
  guess.orders = smoothing.orders;
  guess.is_cautious = smoothing.is_cautious;
  smoothing.evidence = kNaN;
  SmoothOptimum result{std::move(smoothing)};
  int strains = 0;
  for (int round = 0;; ++round) {
    const DescentPlan plan{Goal::of(base, kSettledNats), kMostStepsPerRound};
    result.outcome = descend(result.smoothing.applied_to(base), point, plan).outcome;
    strains += result.outcome.converged ? 0 : 1;
    if (!result.outcome.is_usable() || stop_requested()) break;
    point = result.outcome.point;
    try {
      const Marginal marginal(base, guess, result.outcome);
      const Eigen::VectorXd coordinates = coordinates_of(result.smoothing);
      result.smoothing.evidence = -marginal.at(coordinates).first;
      const NewtonStep step = improve(marginal, coordinates);
      std::vector<HeldEstimate>& noise = result.smoothing.noise;
      for (std::size_t k = 0; k < noise.size(); ++k)
        noise[k].error = step.errors.tail(noise.size())[k];
      result.is_settled = step.gain < (round < kPatientRounds ? kSettledNats : kGoodEnoughNats);
      if (result.is_settled || round == kMostSmoothingRounds || strains == kMostStrains) break;
      result.smoothing = moved_to(result.smoothing, step.coordinates);
    } catch (const ComputationError& error) {
      result.outcome.failure = error.what();
      break;
    }
  }
  return result;
}

}  // namespace fracalib
