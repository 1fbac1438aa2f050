#include "inference/prediction.hpp"

#include <algorithm>
#include <cmath>

#include "search/parallel.hpp"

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

std::vector<Vector> Forecaster::replicate_curves(const Predictor& predictor) const {
  std::vector<Vector> curves(std::min(uncertainty_.replicates.size(), kMostReplicateCurves));
  parallel_for(curves.size(), [&](std::size_t i) {
    try {
      curves[i] =
          predictor.predict(std::span(uncertainty_.replicates[i]).first(point_.size()), false)
              .entries();
    } catch (const ComputationError&) {
      curves[i].clear();
    }
  });
  std::erase_if(curves, [](const Vector& curve) { return curve.empty(); });
  return curves;
}

// Every row uses the same random numbers, so that a band is a smooth curve.
Vector Forecaster::draws_around(double mean, double error, const Vector& replicates,
                                std::size_t series) const {
  const Vector& observed = problem_.fitted.rows.observed;
  const double floor =
      *std::min_element(observed.begin(), observed.end()) >= 0 && mean >= 0 ? 0 : -kInfinity;
  const double freedom = information_.freedom;
  Vector draws(kDraws);
  for (std::size_t k = 0; k < kDraws; ++k) {
    Random random(problem_.settings.seed + 1, k / 2);
    // An estimated noise level gives the tails of Student's t. Draws come in mirrored pairs.
    const double spread =
        (k % 2 == 0 ? 1 : -1) *
        (std::isinf(freedom) ? 1 : std::sqrt(freedom / 2 / random.gamma(freedom / 2)));
    const double shift = spread * random.normal();
    double centre = mean + shift * error;
    if (noise_.family != Noise::Family::kAdditive && mean > 0)
      centre = mean * std::exp(shift * std::min(error / mean, 3.0));
    if (!replicates.empty()) centre = replicates[k % replicates.size()];
    draws[k] = std::max(floor, noise_.family == Noise::Family::kCounts
                                   ? noise_.draw(centre, 1, series, random)
                                   : noise_.restore(spread * random.normal(), centre, 1, series));
  }
  std::sort(draws.begin(), draws.end());
  return draws;
}

void Forecaster::draw(const std::vector<Probe>& probes,
                      const std::function<void(Prediction, const Vector&)>& take) const {
  Objective ahead = problem_.objective;
  ahead.predictor = std::make_shared<Predictor>(problem_.predictor(probes));
  const std::vector<Vector> curves = replicate_curves(*ahead.predictor);
  const bool is_linearized = curves.empty() && information_.covariance.rows() > 0;
  const bool has_band = uncertainty_.method != "none" && information_.freedom >= 1 &&
                        (is_linearized || !curves.empty() || point_.empty());
  const Matrix predicted = ahead.predict(point_, is_linearized);
  std::size_t row = 0;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    for (const double t : probes[k].times) {
      Prediction prediction{probes[k].target.text(), t, predicted(row, 0)};
      double variance = 0;
      for (std::size_t i = 1; i < predicted.columns(); ++i) {
        for (std::size_t j = 1; j < predicted.columns(); ++j)
          variance += predicted(row, i) * information_.covariance(i - 1, j - 1) * predicted(row, j);
      }
      Vector replicates;
      for (const Vector& curve : curves) replicates.push_back(curve[row]);
      const Vector draws =
          has_band
              ? draws_around(prediction.value, std::sqrt(std::max(variance, 0.0)), replicates, k)
              : Vector();
      if (has_band) {
        prediction.lower = sorted_quantile(draws, (1 - problem_.settings.level) / 2);
        prediction.upper = sorted_quantile(draws, (1 + problem_.settings.level) / 2);
      }
      take(prediction, draws);
      ++row;
    }
  }
}

std::vector<Prediction> Forecaster::predict(const std::vector<Probe>& probes) const {
  std::vector<Prediction> predictions;
  draw(probes, [&](Prediction prediction, const Vector& /*draws*/) {
    predictions.push_back(std::move(prediction));
  });
  return predictions;
}

std::vector<Prediction> Forecaster::forecast(int periods) const {
  Vector times;
  for (int k = 1; k <= periods; ++k)
    times.push_back(problem_.data->period.after(problem_.data->times.back(), k));
  std::vector<Probe> probes;
  for (const Probe& probe : problem_.fitted.probes)
    probes.push_back(problem_.probe(probe.target, times));
  return predict(probes);
}

Holdout Forecaster::score(const Sample& sample) const {
  Holdout holdout{0, 0, 0, {}};
  const auto count = static_cast<double>(sample.rows.size());
  double covered = 0;
  draw(sample.probes, [&](Prediction prediction, const Vector& draws) {
    const double observed = prediction.observed = sample.rows.observed[holdout.rows.size()];
    holdout.mae += std::abs(observed - prediction.value) / count;
    covered += draws.empty() ? kNaN
                             : static_cast<double>(observed >= prediction.lower &&
                                                   observed <= prediction.upper);
    holdout.weighted_interval_score +=
        draws.empty() ? kNaN : weighted_interval_score(draws, observed) / count;
    holdout.rows.push_back(std::move(prediction));
  });
  holdout.coverage = covered / count;
  return holdout;
}

}  // namespace fracalib
