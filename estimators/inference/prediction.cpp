#include "inference/prediction.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kDraws = 2000;
constexpr std::size_t kMostReplicateCurves = 500;
constexpr std::size_t kPaths = 200;

double sorted_quantile(const Vector& values, double share) {
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                   rank - std::floor(rank));
}

Vector row_of(const std::vector<Vector>& curves, std::size_t row) {
  Vector values;
  for (const Vector& curve : curves) values.push_back(curve[row]);
  return values;
}

// Those that can be solved, of `count`.
std::vector<Vector> solved_curves(std::size_t count,
                                  const std::function<Matrix(std::size_t)>& solve) {
  std::vector<Vector> curves(count);
  parallel_for(count, [&](std::size_t i) {
    try {
      curves[i] = to_vector(solve(i).col(0));
    } catch (const ComputationError&) {
      curves[i].clear();
    }
  });
  std::erase_if(curves, [](const Vector& curve) { return curve.empty(); });
  return curves;
}

}  // namespace

Vector quantiles_of(const Vector& draws) {
  Vector quantiles;
  for (const double level : kQuantileLevels) quantiles.push_back(sorted_quantile(draws, level));
  return quantiles;
}

double weighted_interval_score(const Vector& quantiles, double observed) {
  double sum = 0;
  for (std::size_t k = 0; k < quantiles.size(); ++k) {
    const double miss = observed - quantiles[k];
    sum += miss * (kQuantileLevels[k] - (miss < 0 ? 1 : 0));
  }
  return quantiles.empty() ? kNaN : 2 * sum / static_cast<double>(quantiles.size());
}

Forecaster::Forecaster(const Optimum& optimum, const Uncertainty& uncertainty)
    : optimum_(optimum), uncertainty_(uncertainty) {
  const Vector& observed = optimum.objective.loss->rows().observed;
  is_never_negative_ = *std::min_element(observed.begin(), observed.end()) >= 0;
}

bool Forecaster::is_count(const Outlook& outlook, std::size_t series) const {
  const NoiseFamily family = optimum_.residuals.noise[outlook.term.series[series]].noise.family;
  return is_for_counts(family) || (is_never_negative_ && outlook.probes[series].target.reading ==
                                                             Target::Reading::kIncrease);
}

std::vector<Vector> Forecaster::replicate_curves(const Term& term) const {
  const Space& space = optimum_.objective.space;
  const std::vector<Vector>& replicates = uncertainty_.replicates;
  return solved_curves(std::min(replicates.size(), kMostReplicateCurves), [&](std::size_t i) {
    return term.predict(space, space.point(replicates[i]), false).means;
  });
}

// The past is held at its estimate: knots drawn afresh would miss the last rows, since their errors
// cancel only to first order. The size of the surprises is itself estimated, which gives the tails
// of Student's t. Paths come in mirrored pairs.
std::vector<Vector> Forecaster::future_paths(const Term& term, const Drift& drift) const {
  Vector past = optimum_.objective.space.values(optimum_.outcome.point, term.axes);
  past.resize(term.predictor->input_count());
  const double freedom = std::max(optimum_.information.fitted, 4.0);
  std::vector<Vector> inputs(kPaths, past);
  for (std::size_t i = 0; i < kPaths; ++i) {
    Random random(optimum_.options.search.seed + 2, i / 2);
    const double scale = (i % 2 == 0 ? 1 : -1) * std::sqrt(freedom / 2 / random.gamma(freedom / 2));
    for (const double deviation : drift.deviations)
      inputs[i].push_back(scale * deviation * random.normal());
  }
  *optimum_.objective.solves += kPaths;
  std::vector<Vector> paths = solved_curves(
      kPaths, [&](std::size_t i) { return drift.predictor->predict(inputs[i], false); });
  if (2 * paths.size() < kPaths) give_up("most paths of the varying parameters cannot be solved");
  past.resize(drift.predictor->input_count());
  paths.insert(paths.begin(), to_vector(drift.predictor->predict(past, false).col(0)));
  return paths;
}

// Every row uses the same random numbers, so that a band is a smooth curve.
Vector Forecaster::draws_around(const Spread& spread, const Noise& noise) const {
  const auto& [mean, error, replicates, paths, is_count] = spread;
  const double floor = is_count || (is_never_negative_ && mean >= 0) ? 0 : -kInfinity;
  const double freedom = optimum_.information.freedom;
  const bool is_additive =
      noise.family == NoiseFamily::kNormal || noise.family == NoiseFamily::kLaplace;
  const bool grows = mean > 0 && (!is_additive || (is_never_negative_ && !paths.empty()));
  Vector draws(kDraws);
  for (std::size_t k = 0; k < kDraws; ++k) {
    Random random(optimum_.options.search.seed + 1, k / 2);
    // An estimated noise level gives the tails of Student's t. Draws come in mirrored pairs.
    const double scale =
        (k % 2 == 0 ? 1 : -1) *
        (std::isinf(freedom) ? 1 : std::sqrt(freedom / 2 / random.gamma(freedom / 2)));
    const double shift = scale * random.normal();
    double centre =
        grows ? mean * std::exp(shift * std::min(error / mean, 3.0)) : mean + shift * error;
    if (!replicates.empty()) centre = replicates[k % replicates.size()];
    if (!paths.empty()) {
      const double path = paths[1 + k % (paths.size() - 1)];
      centre = grows && paths[0] > 0 ? centre * path / paths[0] : centre + path - paths[0];
    }
    draws[k] = std::max(floor, noise.draw(centre, random, scale));
  }
  std::sort(draws.begin(), draws.end());
  return draws;
}

std::vector<Prediction> Forecaster::predict(const Outlook& outlook) const {
  const auto& [probes, term, drift, weights] = outlook;
  const Information& information = optimum_.information;
  const std::vector<Vector> curves = replicate_curves(term);
  const bool wants_band = uncertainty_.method != IntervalMethod::kNone && information.freedom >= 1;
  const bool is_linearized = wants_band && curves.empty() && information.covariance.rows() > 0;
  const bool has_band =
      wants_band && (is_linearized || !curves.empty() || optimum_.outcome.point.empty());
  ++*optimum_.objective.solves;
  const auto [means, sizes] =
      term.predict(optimum_.objective.space, optimum_.outcome.point, is_linearized);
  const std::vector<Vector> paths =
      has_band && drift ? future_paths(term, *drift) : std::vector<Vector>();
  const Matrix covariance = is_linearized ? information.spread_of(term.axes) : Matrix();
  std::vector<Prediction> predictions;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    for (const double t : probes[k].times) {
      const std::size_t row = predictions.size();
      Prediction& prediction = predictions.emplace_back(Prediction{
          .output = probes[k].target.text(), .t = t, .value = means(row, 0), .group = term.group});
      if (!has_band) continue;
      const Eigen::VectorXd slopes = means.row(row).tail(covariance.rows());
      const double error = std::sqrt(std::max(slopes.dot(covariance * slopes), 0.0));
      // Between the rows a size may fall to 0, as one in proportion to the prediction does.
      const double size = term.sizes ? std::max(sizes(row, 0), 1e-100) : kNaN;
      const Vector draws = draws_around(
          {prediction.value, error, row_of(curves, row), row_of(paths, row), is_count(outlook, k)},
          optimum_.residuals.noise[term.series[k]].of_row(weights[row], size));
      prediction.lower = sorted_quantile(draws, (1 - optimum_.options.level) / 2);
      prediction.upper = sorted_quantile(draws, (1 + optimum_.options.level) / 2);
      prediction.quantiles = quantiles_of(draws);
    }
  }
  return predictions;
}

void Forecaster::floor_counts(const Outlook& outlook, std::vector<Prediction>& rows) const {
  auto row = rows.begin();
  for (std::size_t k = 0; k < outlook.probes.size(); ++k) {
    for (std::size_t i = 0; i < outlook.probes[k].times.size(); ++i, ++row) {
      if (is_count(outlook, k)) row->value = std::max(row->value, 0.0);
    }
  }
}

Holdout Forecaster::score(const std::vector<Outlook>& outlooks, const Vector& observed) const {
  Holdout holdout{0, 0, 0, {}};
  for (const Outlook& outlook : outlooks) {
    std::vector<Prediction> rows = predict(outlook);
    floor_counts(outlook, rows);
    holdout.rows.insert(holdout.rows.end(), rows.begin(), rows.end());
  }
  const auto count = static_cast<double>(observed.size());
  for (std::size_t i = 0; i < observed.size(); ++i) {
    Prediction& row = holdout.rows[i];
    const double value = row.observed = observed[i];
    holdout.mae += std::abs(value - row.value) / count;
    holdout.coverage += row.quantiles.empty()
                            ? kNaN
                            : static_cast<double>(value >= row.lower && value <= row.upper);
    holdout.weighted_interval_score += weighted_interval_score(row.quantiles, value) / count;
  }
  holdout.coverage /= count;
  return holdout;
}

}  // namespace fracalib
