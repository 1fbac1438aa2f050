#include "inference/prediction.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kDraws = 2000;
constexpr std::size_t kMostReplicateCurves = 500;

double sorted_quantile(const Vector& values, double share) {
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                   rank - std::floor(rank));
}

}  // namespace

double weighted_interval_score(const Vector& draws, double observed) {
  const Vector alphas = {0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9};
  double sum = std::abs(observed - sorted_quantile(draws, 0.5)) / 2;
  for (const double alpha : alphas) {
    const double lower = sorted_quantile(draws, alpha / 2);
    const double upper = sorted_quantile(draws, 1 - alpha / 2);
    sum += alpha / 2 * (upper - lower) + std::max({lower - observed, observed - upper, 0.0});
  }
  return sum / (static_cast<double>(alphas.size()) + 0.5);
}

Forecaster::Forecaster(const Optimum& optimum, const Uncertainty& uncertainty)
    : optimum_(optimum), uncertainty_(uncertainty) {
  const Vector& observed = optimum.objective.loss->rows().observed;
  is_never_negative_ = *std::min_element(observed.begin(), observed.end()) >= 0;
}

std::vector<Vector> Forecaster::replicate_curves(const Term& term) const {
  std::vector<Vector> curves(std::min(uncertainty_.replicates.size(), kMostReplicateCurves));
  parallel_for(curves.size(), [&](std::size_t i) {
    try {
      Vector inputs = values_at(uncertainty_.replicates[i], term.axes);
      inputs.resize(term.predictor->input_count());
      curves[i] = to_vector(term.predictor->predict(inputs, false).col(0));
    } catch (const ComputationError&) {
      curves[i].clear();
    }
  });
  std::erase_if(curves, [](const Vector& curve) { return curve.empty(); });
  return curves;
}

// Every row uses the same random numbers, so that a band is a smooth curve.
Vector Forecaster::draws_around(double mean, double error, const Vector& replicates,
                                const Noise& noise) const {
  const double floor = is_never_negative_ && mean >= 0 ? 0 : -kInfinity;
  const double freedom = optimum_.information.freedom;
  const bool is_additive =
      noise.family == NoiseFamily::kNormal || noise.family == NoiseFamily::kLaplace;
  Vector draws(kDraws);
  for (std::size_t k = 0; k < kDraws; ++k) {
    Random random(optimum_.options.search.seed + 1, k / 2);
    // An estimated noise level gives the tails of Student's t. Draws come in mirrored pairs.
    const double spread =
        (k % 2 == 0 ? 1 : -1) *
        (std::isinf(freedom) ? 1 : std::sqrt(freedom / 2 / random.gamma(freedom / 2)));
    const double shift = spread * random.normal();
    double centre = mean + shift * error;
    if (!is_additive && mean > 0) centre = mean * std::exp(shift * std::min(error / mean, 3.0));
    if (!replicates.empty()) centre = replicates[k % replicates.size()];
    draws[k] = std::max(floor, noise.draw(centre, random, spread));
  }
  std::sort(draws.begin(), draws.end());
  return draws;
}

void Forecaster::draw(const Outlook& outlook,
                      const std::function<void(Prediction, const Vector&)>& take) const {
  const auto& [probes, term] = outlook;
  const Information& information = optimum_.information;
  const std::vector<Vector> curves = replicate_curves(term);
  const bool wants_band = uncertainty_.method != IntervalMethod::kNone && information.freedom >= 1;
  const bool is_linearized = curves.empty() && information.covariance.rows() > 0;
  const bool has_band =
      wants_band && (is_linearized || !curves.empty() || optimum_.outcome.point.empty());
  ++*optimum_.objective.solves;
  const auto [means, sizes] =
      term.predict(optimum_.objective.space, optimum_.outcome.point, is_linearized);
  const Matrix covariance =
      is_linearized ? Matrix(information.covariance(term.axes, term.axes)) : Matrix();
  std::size_t row = 0;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    for (const double t : probes[k].times) {
      Prediction prediction{
          .output = probes[k].target.text(), .t = t, .value = means(row, 0), .group = term.group};
      Vector draws;
      if (has_band) {
        const Eigen::VectorXd slopes = means.row(row).tail(covariance.rows());
        const double error = std::sqrt(std::max(slopes.dot(covariance * slopes), 0.0));
        Vector replicates;
        for (const Vector& curve : curves) replicates.push_back(curve[row]);
        // Between the rows a size may fall to 0, as one in proportion to the prediction does.
        const double size = term.sizes ? std::max(sizes(row, 0), 1e-100) : kNaN;
        const Noise noise = optimum_.residuals.noise[term.series[k]].of_row(1, size);
        draws = draws_around(prediction.value, error, replicates, noise);
        prediction.lower = sorted_quantile(draws, (1 - optimum_.options.level) / 2);
        prediction.upper = sorted_quantile(draws, (1 + optimum_.options.level) / 2);
      }
      take(prediction, draws);
      ++row;
    }
  }
}

std::vector<Prediction> Forecaster::predict(const Outlook& outlook) const {
  std::vector<Prediction> predictions;
  draw(outlook, [&](Prediction prediction, const Vector& /*draws*/) {
    predictions.push_back(std::move(prediction));
  });
  return predictions;
}

Holdout Forecaster::score(const std::vector<Outlook>& outlooks, const Vector& observed) const {
  Holdout holdout{0, 0, 0, {}};
  const auto count = static_cast<double>(observed.size());
  double covered = 0;
  const auto add = [&](Prediction prediction, const Vector& draws) {
    const double value = prediction.observed = observed[holdout.rows.size()];
    holdout.mae += std::abs(value - prediction.value) / count;
    covered += draws.empty()
                   ? kNaN
                   : static_cast<double>(value >= prediction.lower && value <= prediction.upper);
    holdout.weighted_interval_score +=
        draws.empty() ? kNaN : weighted_interval_score(draws, value) / count;
    holdout.rows.push_back(std::move(prediction));
  };
  for (const Outlook& outlook : outlooks) draw(outlook, add);
  holdout.coverage = covered / count;
  return holdout;
}

}  // namespace fracalib
