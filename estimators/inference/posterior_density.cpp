#include "inference/posterior_density.hpp"

#include <algorithm>
#include <cmath>

#include "inference/information.hpp"

namespace fracalib {
namespace {

// Measured from a bound that is further off than this, a coordinate would lose its digits.
constexpr double kFarthestBound = 1e9;
// The curvature of the Jacobian of the log odds, midway. It keeps a flat direction finite.
constexpr double kBoundCurvature = 0.5;
constexpr int kMostClimbs = 30;

}  // namespace

std::vector<std::optional<Prior>> priors_by_axis(const Objective& objective) {
  std::vector<std::optional<Prior>> priors(objective.space.size());
  for (const Penalty& penalty : objective.penalties) {
    if (penalty.is_on_axis) priors[penalty.axes[0]] = penalty.prior;
  }
  return priors;
}

PosteriorDensity::Placed PosteriorDensity::Range::at(double entry) const {
  if (std::isinf(lower) && std::isinf(upper)) return {entry, 1, 0};
  if (std::isinf(upper)) return {lower + std::exp(entry), std::exp(entry), 1};
  if (std::isinf(lower)) return {upper - std::exp(-entry), std::exp(-entry), -1};
  const double share = 1 / (1 + std::exp(std::abs(entry)));  // of the way from the nearer bound
  const double distance = (upper - lower) * share;
  return {entry < 0 ? lower + distance : upper - distance, distance * (1 - share),
          std::copysign(1 - 2 * share, -entry)};
}

double PosteriorDensity::Range::entry_of(double coordinate) const {
  if (std::isinf(lower) && std::isinf(upper)) return coordinate;
  return (std::isinf(lower) ? 0 : std::log(coordinate - lower)) -
         (std::isinf(upper) ? 0 : std::log(upper - coordinate));
}

PosteriorDensity::PosteriorDensity(Objective objective) : objective_(std::move(objective)) {
  const auto priors = priors_by_axis(objective_);
  for (std::size_t i = 0; i < priors.size(); ++i) {
    const Axis& axis = objective_.space.axes[i];
    ranges_.push_back({axis.lower() < -kFarthestBound ? -kInfinity : axis.lower(),
                       axis.upper() > kFarthestBound ? kInfinity : axis.upper()});
    if (priors[i] && axis.is_logarithmic) with_jacobian_.push_back(i);
  }
}

Vector PosteriorDensity::point_at(const Eigen::VectorXd& position) const {
  Vector point(ranges_.size());
  for (std::size_t i = 0; i < point.size(); ++i) point[i] = ranges_[i].at(position[i]).coordinate;
  return point;
}

double PosteriorDensity::in_coordinates(const Vector& point, Eigen::VectorXd& gradient) const {
  const Evaluation loss = objective_.loss_and_gradient(point);
  double sum = -loss.cost;
  gradient = -loss.gradient;
  for (const Penalty& penalty : objective_.penalties) {
    const auto [quantity, slopes] = objective_.value_of(penalty, point, true);
    double slope = penalty.prior.log_density_slope(quantity);
    sum += penalty.prior.log_density(quantity);
    // On a derived value a prior is one more observation: here, of the logarithm.
    if (!penalty.is_on_axis && penalty.prior.is_on_logarithm) {
      sum += std::log(quantity);
      slope += 1 / quantity;
    }
    for (std::size_t p = 0; p < penalty.axes.size(); ++p)
      gradient[penalty.axes[p]] += slope * slopes[p];
  }
  for (const std::size_t i : with_jacobian_) {
    sum += point[i];
    gradient[i] += 1;
  }
  return sum;
}

double PosteriorDensity::operator()(const Eigen::VectorXd& position,
                                    Eigen::VectorXd& gradient) const {
  std::vector<Placed> places(ranges_.size());
  Vector point(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    places[i] = ranges_[i].at(position[i]);
    point[i] = places[i].coordinate;
    const Axis& axis = objective_.space.axes[i];
    if (!std::isfinite(point[i]) || point[i] < axis.lower() || point[i] > axis.upper())
      return -kInfinity;
  }
  double sum = 0;
  try {
    sum = in_coordinates(point, gradient);
  } catch (const ComputationError&) {
    return -kInfinity;
  }
  for (std::size_t i = 0; i < places.size(); ++i) {
    sum += std::log(places[i].stretch);
    gradient[i] = gradient[i] * places[i].stretch + places[i].bend;
  }
  return std::isfinite(sum) && gradient.allFinite() ? sum : -kInfinity;
}

Matrix PosteriorDensity::curvature_at(const Vector& point) const {
  return information_curvature(objective_, point, objective_.predict(point, true)).dense();
}

Mode PosteriorDensity::as_mode(const Site& site) const {
  Eigen::VectorXd stretches(ranges_.size());
  for (std::size_t i = 0; i < ranges_.size(); ++i)
    stretches[i] = ranges_[i].at(site.position[i]).stretch;
  Matrix precision =
      stretches.asDiagonal() * curvature_at(point_at(site.position)) * stretches.asDiagonal();
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const bool is_bounded = std::isfinite(ranges_[i].lower) || std::isfinite(ranges_[i].upper);
    precision(i, i) += 1e-10 * precision(i, i) + (is_bounded ? kBoundCurvature : 1e-12);
  }
  return {site.position, site.log_density, precision};
}

Mode PosteriorDensity::mode_near(const Vector& point) const {
  const Eigen::VectorXd curvatures = curvature_at(point).diagonal();
  Eigen::VectorXd position(point.size());
  for (std::size_t i = 0; i < point.size(); ++i) {
    const auto& [lower, upper] = ranges_[i];
    const double margin = std::min({0.5 / std::sqrt(curvatures[i]), (upper - lower) / 4, 1.0});
    position[i] = ranges_[i].entry_of(std::clamp(point[i], lower + margin, upper - margin));
  }
  const LogDensity density = std::cref(*this);
  Site site(density, position);
  if (std::isinf(site.log_density)) give_up("the posterior has no density beside the optimum");
  for (int climbs = 0;; ++climbs) {
    Mode mode = as_mode(site);
    Eigen::VectorXd step = mode.spread() * (mode.spread().transpose() * site.gradient);
    const double before = site.log_density;
    for (; step.dot(site.gradient) > 0.01 && site.log_density == before; step /= 2) {
      Site next(density, site.position + step);
      if (next.log_density > before) site = std::move(next);
    }
    if (site.log_density == before || climbs == kMostClimbs) return mode;
  }
}

}  // namespace fracalib
