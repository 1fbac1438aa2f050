#include "jobs/fit_summary.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "analysis/next_generation.hpp"
#include "jobs/likelihood_checks.hpp"
#include "study/orders.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostCorrelated = 100;

bool goes_without_saying(const Formula& formula, const ModelDefinition& model) {
  return (is_order_of_state(formula.name) && (formula.text == "order" || model.has_stays())) ||
         (formula.name == "order" && model.has_stays() && !has_order(model)) ||
         (formula.name == "order" && !model.has_start());
}

// Quantity `q`, once if it is the same in all the groups. `values` are by group.
void add_fixed(const std::vector<Group>& groups, const std::vector<Vector>& values, std::size_t q,
               std::vector<Parameter>& list) {
  const bool is_shared = std::all_of(values.begin(), values.end(), [&](const Vector& own) {
    return own[q] == values[0][q] || (std::isnan(own[q]) && std::isnan(values[0][q]));
  });
  for (std::size_t g = 0; g < (is_shared ? 1 : groups.size()); ++g) {
    const Formula& formula = groups[g].model.quantities[q].value;
    const std::string group = is_shared ? "" : groups[g].name;
    list.push_back({.name = label_of(formula.name, group),
                    .value = values[g][q],
                    .expression = names_in(formula.syntax).empty() ? "" : formula.text,
                    .group = group});
  }
}

// A count of weight w is w of them.
double observations_in(const Optimum& optimum) {
  const Rows& rows = optimum.objective.loss->rows();
  double count = 0;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const Vector weights = rows.part(rows.weights, k);
    count += is_for_counts(optimum.residuals.noise[k].noise.family)
                 ? as_column(weights).sum()
                 : static_cast<double>(weights.size());
  }
  return count;
}

Outlook forecast_outlook(const Calibration& calibration, std::size_t g) {
  const Group& group = calibration.groups[g];
  Vector times;
  for (int k = 1; k <= calibration.spec.inference.forecast; ++k)
    times.push_back(group.data->period.after(group.data->times.back(), k));
  std::vector<Probe> probes;
  for (const Probe& probe : group.fitted.probes) probes.push_back(group.probe(probe.target, times));
  return calibration.outlook(g, probes);
}

void add_forecast(const FitResult& fit, Ahead& ahead) {
  const Forecaster forecaster(*fit.best, fit.uncertainty, *fit.optimum->objective.work);
  std::vector<Outlook> outlooks(fit.calibration->groups.size());
  std::vector<std::vector<Prediction>> by_group(outlooks.size());
  const Patience patience;
  parallel_for(by_group.size(), [&](std::size_t g) {
    patience.check();
    outlooks[g] = forecast_outlook(*fit.calibration, g);
    by_group[g] = forecaster.predict(outlooks[g]);
  });
  for (std::size_t g = 0; g < by_group.size(); ++g) {
    std::vector<Prediction>& rows = by_group[g];
    ahead.unfloored.insert(ahead.unfloored.end(), rows.begin(), rows.end());
    forecaster.floor_counts(outlooks[g], rows);
    ahead.forecast.insert(ahead.forecast.end(), rows.begin(), rows.end());
  }
}

std::optional<Holdout> holdout_of(const FitResult& fit) {
  const Calibration& calibration = *fit.calibration;
  std::vector<Outlook> outlooks;
  Vector observed;
  for (std::size_t g = 0; g < calibration.groups.size(); ++g) {
    const Sample& held_out = calibration.groups[g].held_out;
    const Rows& rows = held_out.rows;
    if (rows.size() == 0) continue;
    outlooks.push_back(calibration.outlook(g, held_out));
    observed.insert(observed.end(), rows.observed.begin(), rows.observed.end());
  }
  if (outlooks.empty()) return std::nullopt;
  return Forecaster(*fit.best, fit.uncertainty, *fit.optimum->objective.work)
      .score(outlooks, observed);
}

}  // namespace

Metrics metrics_of(const FitResult& fit) {
  const Optimum& optimum = *fit.optimum;
  const Loss& loss = *optimum.objective.loss;
  const double n = observations_in(optimum);
  const auto k = static_cast<double>(optimum.objective.space.size() + loss.noise_parameters()) -
                 optimum.information.left_to_priors;
  Metrics metrics = errors_of(fit.series);
  metrics.effective_parameters = k;
  metrics.loss = fit.calibration->reported_loss->reported(optimum.residuals.view());
  if (exactly_fitted(optimum).empty())
    metrics.log_likelihood = loss.log_likelihood(optimum.residuals.view());
  metrics.aicc = n > k + 1 ? 2 * k * n / (n - k - 1) - 2 * metrics.log_likelihood : kNaN;
  metrics.bic = k * std::log(n) - 2 * metrics.log_likelihood;
  return metrics;
}

std::vector<Parameter> parameters_of(const FitResult& fit) {
  const Calibration& calibration = *fit.calibration;
  const std::vector<Group>& groups = calibration.groups;
  const std::vector<Axis>& axes = calibration.objective.space.axes;
  std::vector<Vector> values;
  for (std::size_t g = 0; g < groups.size(); ++g)
    values.push_back(quantity_values(groups[g].model, groups[g].inputs,
                                     fit.inputs_of(fit.experiment->groups[g])));
  std::vector<Parameter> list;
  for (std::size_t q = 0; q < values[0].size(); ++q) {
    const Formula& formula = calibration.model().quantities[q].value;
    for (std::size_t i = 0; i < axes.size(); ++i) {
      if (axes[i].parameter == formula.name) list.push_back(fit.uncertainty.estimates[i]);
    }
    if (!contains(groups[0].inputs, formula.name) &&
        !goes_without_saying(formula, calibration.model()))
      add_fixed(groups, values, q, list);
  }
  list.insert(list.end(), fit.uncertainty.sizes.begin(), fit.uncertainty.sizes.end());
  return list;
}

std::vector<Parameter> derived_of(const Uncertainty& uncertainty) {
  std::vector<Parameter> list = uncertainty.estimates;
  std::erase_if(list, [](const Parameter& estimate) {
    return estimate.free || (is_of_generations(plain_name(estimate)) && std::isnan(estimate.value));
  });
  return list;
}

std::vector<Vector> correlation_of(const FitResult& fit) {
  const Information& information = fit.optimum->information;
  const Posterior* const posterior = fit.uncertainty.posterior.get();
  const Matrix& covariance = posterior != nullptr ? posterior->covariance : information.covariance;
  const Indices axes = listed_axes(fit.best->space, fit.experiment->smoothing);
  if (fit.uncertainty.method == IntervalMethod::kNone || covariance.rows() == 0 ||
      (fit.calibration->is_joint() && axes.size() > kMostCorrelated))
    return {};
  std::vector<Vector> rows;
  for (const std::size_t i : axes) {
    Vector& row = rows.emplace_back();
    for (const std::size_t j : axes) {
      const bool is_known =
          posterior != nullptr || (!information.undetermined[i] && !information.undetermined[j]);
      const double correlation = covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j));
      row.push_back(is_known ? std::clamp(correlation, -1.0, 1.0) : kNaN);
    }
  }
  return rows;
}

std::vector<FittedSeries> series_of(const FitResult& fit) {
  const Rows& rows = fit.optimum->objective.loss->rows();
  std::vector<FittedSeries> list;
  for (const Group& group : fit.calibration->groups) {
    for (const Probe& probe : group.fitted.probes) {
      const std::size_t k = list.size();
      list.push_back({probe.target.text(), group.data->names[rows.kinds[k]], probe.times,
                      rows.part(rows.observed, k), rows.part(fit.optimum->residuals.predicted, k),
                      group.name});
    }
  }
  return list;
}

Ahead predict_ahead(const FitResult& fit) {
  Ahead ahead;
  try {
    ahead.holdout = holdout_of(fit);
    if (fit.calibration->spec.inference.forecast > 0) add_forecast(fit, ahead);
  } catch (const ComputationError& error) {
    ahead.failure = error.what();
  }
  return ahead;
}

}  // namespace fracalib
