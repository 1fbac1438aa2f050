#include "inference/prediction.hpp"

#include <algorithm>
#include <cmath>

#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kDraws = 2000;
constexpr std::size_t kMostReplicateCurves = 500;
constexpr std::size_t kPaths = 200;

Vector row_of(const std::vector<Vector>& curves, std::size_t row) {
  Vector values;
  for (const Vector& curve : curves) values.push_back(curve[row]);
  return values;
}

// Tries to solve `count` curves, and returns those that can be solved.
template <class Solve>
auto solved_curves(std::size_t count, const Solve& solve) {
  std::vector<std::optional<decltype(solve(0))>> tried(count);
  const Patience patience;
  parallel_for(count, [&](std::size_t i) {
    patience.check();
    try {
      tried[i] = solve(i);
    } catch (const ComputationError&) {
      tried[i].reset();
    }
  });
  std::vector<decltype(solve(0))> curves;
  for (auto& curve : tried) {
    if (curve) curves.push_back(std::move(*curve));
  }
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

bool Forecaster::is_count(const Outlook& outlook, std::size_t series) const {
  const NoiseFamily family = best_.residuals.noise[outlook.term.series[series]].noise.family;
  return is_for_counts(family) ||
         (best_.is_never_negative &&
          outlook.probes[series].target.reading == Target::Reading::kIncrease);
}

std::vector<Forecaster::Replicate> Forecaster::replicate_curves(const Term& term) const {
  const Space& space = best_.space;
  const std::vector<Vector>& replicates = uncertainty_.replicates;
  const bool are_draws = uncertainty_.posterior != nullptr;
  const std::size_t count =
      are_draws ? replicates.size() : std::min(replicates.size(), kMostReplicateCurves);
  return solved_curves(count, [&](std::size_t i) {
    return Replicate{term.predict(space, space.point(replicates[i]), false),
                     are_draws ? &uncertainty_.replicate_sizes[i] : nullptr};
  });
}

Noise Forecaster::noise_of(const Outlook& outlook, std::size_t series, std::size_t row,
                           const Replicate& curve) const {
  const std::size_t k = outlook.term.series[series];
  SeriesNoise noise = best_.residuals.noise[k];
  if (curve.drawn_sizes != nullptr && !std::isnan((*curve.drawn_sizes)[k]))
    noise.noise.size = (*curve.drawn_sizes)[k];
  // Between the rows a size may fall to 0, as one in proportion to the prediction does.
  return noise.of_row(outlook.weights[row],
                      outlook.term.has_sizes() ? std::max(curve.sizes(row, 0), 1e-100) : kNaN);
}

// The past is held at its estimate: knots drawn afresh would miss the last rows, since their errors
// cancel only to first order. The size of the surprises is itself estimated, which gives the tails
// of Student's t. Paths come in mirrored pairs.
std::vector<Vector> Forecaster::future_paths(const Term& term, const Drift& drift) const {
  Vector past = best_.space.values(best_.point, term.axes);
  past.resize(term.predictor->input_count());
  const double freedom = std::max(best_.information.fitted, 4.0);
  std::vector<Vector> inputs(kPaths, past);
  for (std::size_t i = 0; i < kPaths; ++i) {
    Random random(best_.options.search.seed + 2, i / 2);
    const double scale = (i % 2 == 0 ? 1 : -1) * std::sqrt(freedom / 2 / random.gamma(freedom / 2));
    for (const double deviation : drift.deviations)
      inputs[i].push_back(scale * deviation * random.normal());
  }

  std::vector<Vector> paths = solved_curves(kPaths, [&](std::size_t i) {
    const WorkMeter::Solve counted(work_);
    return to_vector(drift.predictor->predict(inputs[i], false).col(0));
  });
  if (2 * paths.size() < kPaths) give_up("most paths of the varying parameters cannot be solved");
  past.resize(drift.predictor->input_count());
  paths.insert(paths.begin(), to_vector(drift.predictor->predict(past, false).col(0)));
  return paths;
}

// Every row uses the same random numbers, so that a band is a smooth curve.
Vector Forecaster::draws_around(const Spread& spread) const {
  const auto& [mean, error, replicates, noises, paths, is_count] = spread;
  const double floor = is_count || (best_.is_never_negative && mean >= 0) ? 0 : -kInfinity;
  const double freedom = uncertainty_.posterior ? kInfinity : best_.information.freedom;
  const bool is_additive =
      noises[0].family == NoiseFamily::kNormal || noises[0].family == NoiseFamily::kLaplace;
  const bool grows = mean > 0 && (!is_additive || (best_.is_never_negative && !paths.empty()));
  Vector draws(kDraws);
  for (std::size_t k = 0; k < kDraws; ++k) {
    Random random(best_.options.search.seed + 1, k / 2);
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
    draws[k] = std::max(floor, noises[k % noises.size()].draw(centre, random, scale));
  }
  std::sort(draws.begin(), draws.end());
  return draws;
}

std::vector<Prediction> Forecaster::predict(const Outlook& outlook) const {
  const auto& [probes, term, drift, weights, columns] = outlook;
  const Patience patience;
  const Information& information = best_.information;
  const std::vector<Replicate> curves = replicate_curves(term);
  const bool wants_band = uncertainty_.method != IntervalMethod::kNone && information.freedom >= 1;
  const bool is_linearized = wants_band && curves.empty() && information.covariance.rows() > 0;
  const bool has_band = wants_band && (is_linearized || !curves.empty() || best_.point.empty());
  const Replicate best{[&] {
    const WorkMeter::Solve counted(work_);
    return outlook.term.predict(best_.space, best_.point, is_linearized);
  }()};
  const Matrix& means = best.means;
  const std::vector<Vector> paths =
      has_band && drift ? future_paths(term, *drift) : std::vector<Vector>();
  const Matrix covariance = is_linearized ? information.spread_of(term.axes) : Matrix();
  std::vector<Prediction> predictions;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    for (const double t : probes[k].times) {
      const std::size_t row = predictions.size();
      Prediction& prediction =
          predictions.emplace_back(Prediction{.output = probes[k].target.text(),
                                              .t = t,
                                              .value = means(row, 0),
                                              .group = term.group,
                                              .column = columns[k]});
      if (!has_band) continue;
      patience.check();
      const Eigen::VectorXd slopes = means.row(row).tail(covariance.rows());
      Spread spread{.mean = prediction.value,
                    .error = std::sqrt(std::max(slopes.dot(covariance * slopes), 0.0)),
                    .paths = row_of(paths, row),
                    .is_count = is_count(outlook, k)};
      for (const Replicate& curve : curves) {
        spread.replicates.push_back(curve.means(row, 0));
        if (uncertainty_.posterior) spread.noises.push_back(noise_of(outlook, k, row, curve));
      }
      if (spread.noises.empty()) spread.noises = {noise_of(outlook, k, row, best)};
      const Vector draws = draws_around(spread);
      prediction.lower = sorted_quantile(draws, (1 - best_.options.level) / 2);
      prediction.upper = sorted_quantile(draws, (1 + best_.options.level) / 2);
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
