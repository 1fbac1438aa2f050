#include "jobs/fit.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

#include "inference/diagnostics.hpp"
#include "search/parallel.hpp"
#include "study/model_setup.hpp"
#include "support/call.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

constexpr double kRoughTolerance = 1e-4;
constexpr int kMostRestarts = 10;

Metrics metrics_of(const Problem& problem, const Vector& predicted) {
  const Loss& loss = *problem.objective.loss;
  const Rows& rows = loss.rows();
  const auto n = static_cast<double>(rows.size());
  double squares = 0;
  double magnitudes = 0;
  double spread = 0;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const double* const observed = rows.observed.data();
    const double mean = std::reduce(observed + rows.starts[k], observed + rows.starts[k + 1]) /
                        static_cast<double>(rows.starts[k + 1] - rows.starts[k]);
    for (std::size_t i = rows.starts[k]; i < rows.starts[k + 1]; ++i) {
      squares += (observed[i] - predicted[i]) * (observed[i] - predicted[i]);
      magnitudes += std::abs(observed[i] - predicted[i]);
      spread += (observed[i] - mean) * (observed[i] - mean);
    }
  }
  const double log_likelihood = loss.log_likelihood(predicted);
  const auto k = static_cast<double>(problem.objective.space.size() + loss.noise_parameters());
  return {loss.reported(predicted),
          std::sqrt(squares / n),
          magnitudes / n,
          spread > 0 ? 1 - squares / spread : kNaN,
          log_likelihood,
          n > k + 1 ? 2 * k * n / (n - k - 1) - 2 * log_likelihood : kNaN,
          k * std::log(n) - 2 * log_likelihood};
}

Parameter dispersion_of(const FitResult& fit) {
  const Noise& noise = fit.residuals->noise;
  Parameter parameter{
      fit.problem->model.find("dispersion") == nullptr ? "dispersion" : "negbin.dispersion",
      noise.dispersion, true};
  if (fit.uncertainty.method == "none" || !(noise.log_dispersion_error < 5)) return parameter;
  const double factor = std::exp(two_sided_quantile(fit.problem->settings.level, kInfinity) *
                                 noise.log_dispersion_error);
  parameter.standard_error = noise.dispersion * noise.log_dispersion_error;
  parameter.lower = noise.dispersion / factor;
  parameter.upper = noise.dispersion * factor;
  return parameter;
}

void list_parameters(FitResult& fit) {
  const Problem& problem = *fit.problem;
  const Space& space = problem.objective.space;
  const Names free = space.names();
  const Vector values = quantity_values(problem.model, free, space.values(fit.estimate.best.point));
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Formula& formula = problem.model.quantities[i].value;
    if (const auto index = index_of(free, formula.name)) {
      fit.parameters.push_back(fit.uncertainty.estimates[*index]);
    } else if (!(formula.name.starts_with("order.") && formula.text == "order") &&
               !(formula.name == "order" && problem.model.rates.empty())) {
      fit.parameters.push_back(
          {.name = formula.name,
           .value = values[i],
           .expression = names_in(formula.syntax).empty() ? "" : formula.text});
    }
  }
  if (fit.residuals->noise.family == Noise::Family::kCounts &&
      problem.objective.loss->noise_parameters() > 0)
    fit.parameters.push_back(dispersion_of(fit));
  for (const Parameter& estimate : fit.uncertainty.estimates) {
    if (!estimate.free && (estimate.name != "R0" || !std::isnan(estimate.value)))
      fit.derived.push_back(estimate);
  }
  const Matrix& covariance = fit.information->covariance;
  for (std::size_t i = 0; i < covariance.rows() && fit.uncertainty.method != "none"; ++i) {
    Vector& row = fit.correlation.emplace_back();
    for (std::size_t j = 0; j < covariance.rows(); ++j) {
      const bool is_known = !fit.information->undetermined[i] && !fit.information->undetermined[j];
      row.push_back(
          is_known ? std::clamp(covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j)),
                                -1.0, 1.0)
                   : kNaN);
    }
  }
}

void list_series(FitResult& fit) {
  const Sample& sample = fit.problem->fitted;
  for (std::size_t k = 0; k < sample.probes.size(); ++k) {
    const auto part = [&](const Vector& all) {
      return Vector(all.data() + sample.rows.starts[k], all.data() + sample.rows.starts[k + 1]);
    };
    fit.series.push_back({sample.probes[k].target.text(), fit.problem->data->names[k],
                          part(sample.rows.times), part(sample.rows.observed),
                          part(fit.residuals->predicted)});
  }
}

// A derivative-free optimiser can end where there are no derivatives. That is still a fit.
std::shared_ptr<const Matrix> predictions_at(const Objective& objective, const Outcome& optimum) {
  if (optimum.predicted) return optimum.predicted;
  const Vector& point = optimum.point;
  try {
    return std::make_shared<Matrix>(objective.predict(point, true));
  } catch (const ComputationError&) {
    return std::make_shared<Matrix>(widened(objective.predict(point, false), point.size()));
  }
}

// Returns a better optimum if a profile meets one.
std::optional<Outcome> assess(FitResult& fit, const DerivedValues& derived, bool may_restart) {
  const Problem& problem = *fit.problem;
  const Outcome& best = fit.estimate.best;
  const auto predicted = predictions_at(problem.objective, best);
  fit.information = std::make_shared<Information>(problem.objective, best, *predicted);
  fit.residuals = std::make_shared<Residuals>(
      problem.objective, Vector(predicted->column(0), predicted->column(0) + predicted->rows()),
      fit.information->fitted);
  const Optimum optimum{problem, best, *fit.information, *fit.residuals, derived};
  // Intervals mean nothing away from the optimum.
  fit.uncertainty = wald_intervals(optimum, stop_requested() ? "none" : interval_method(problem));
  if (fit.uncertainty.method == "bootstrap") bootstrap_intervals(optimum, fit.uncertainty);
  if (fit.uncertainty.method == "profile") {
    if (auto better = profile_intervals(optimum, fit.uncertainty); better && may_restart)
      return better;
  }
  fit.metrics = metrics_of(problem, fit.residuals->predicted);
  if (!stop_requested()) fit.warnings = diagnose(optimum, fit.estimate, fit.metrics);
  return std::nullopt;
}

void predict_ahead(FitResult& fit) {
  const Problem& problem = *fit.problem;
  try {
    if (problem.held_out.rows.size() > 0) fit.holdout = fit.forecaster().score(problem.held_out);
    if (problem.settings.forecast > 0)
      fit.forecast = fit.forecaster().forecast(problem.settings.forecast);
  } catch (const ComputationError& error) {
    fit.warnings.push_back(
        {"no-forecast",
         fmt::format("the fitted model cannot be solved that far ahead: {}", error.what())});
  }
}

void check_signs(FitResult& fit) {
  const Vector& observed = fit.problem->fitted.rows.observed;
  if (*std::min_element(observed.begin(), observed.end()) < 0) return;
  const double noise = -1e-4 * largest_magnitude(observed);
  for (const FittedSeries& series : fit.series) {
    double least = *std::min_element(series.predicted.begin(), series.predicted.end());
    for (const Prediction& row : fit.forecast) {
      if (row.output == series.output) least = std::min(least, row.value);
    }
    if (least >= noise || !series.output.starts_with("increase(")) continue;
    fit.warnings.push_back(
        {"negative-prediction", fmt::format("the model gives {} as low as {:.4g}. Below order 1 "
                                            "even a cumulative output falls once its inflow "
                                            "dies down, as its memory fades. End the fit or the "
                                            "forecast earlier, or compare order 1.",
                                            series.output, least)});
  }
}

void set_status(FitResult& fit) {
  fit.status = fit.estimate.best.converged ? "converged" : "not-converged";
  const Uncertainty& uncertainty = fit.uncertainty;
  if (stop_requested()) {
    fit.status = "interrupted";
    const std::string partial =
        uncertainty.replicates.empty()
            ? ""
            : fmt::format(", with {} of the bootstrap",
                          count_of(uncertainty.replicates.size(), "replicate"));
    fit.warnings.push_back(
        {"interrupted", fmt::format("interrupted: this is the best so far{}", partial)});
    return;
  }
  if (fit.estimate.best.is_blocked) {
    fit.warnings.push_back(
        {"not-converged",
         fmt::format("the search stopped against values for which the model cannot be solved ({}), "
                     "so this may be no optimum. Keep it away from them with --free NAME=LO:HI.",
                     fit.estimate.best.failure)});
  } else if (!fit.estimate.best.converged) {
    fit.warnings.push_back(
        {"not-converged",
         "the optimizer failed, or reached its limit while still improving. Run again with "
         "these values as --start, or free fewer parameters."});
  }
  if (20 * uncertainty.failed_replicates > uncertainty.replicates.size()) {
    fit.warnings.push_back(
        {"bootstrap-failures",
         fmt::format("{} of the bootstrap could not be fitted, so the intervals may be too narrow",
                     count_of(uncertainty.failed_replicates, "replicate"))});
  }
}

}  // namespace

Estimate search(const Problem& problem) {
  const Settings& settings = problem.settings;
  interval_method(problem);  // refuses a wrong one before the work
  Objective rough = problem.objective;
  const auto& axes = rough.space.axes;
  const bool explores =
      settings.starts != 1 ||
      std::any_of(axes.begin(), axes.end(), [](const Axis& axis) { return !axis.is_start_given; });
  if (explores && !problem.model.rates.empty()) {
    rough.precision = std::max(settings.tolerance, kRoughTolerance);
    rough.predictor = std::make_shared<Predictor>(
        problem.system, SolverOptions{.tolerance = rough.precision}, problem.fitted.probes);
    rough.has_cheap_derivatives = true;
  }
  return minimize(problem.objective, rough,
                  {settings.optimizer, settings.starts, settings.grid_step, settings.seed});
}

FitResult conclude(std::shared_ptr<const Problem> problem, Estimate estimate) {
  if (!estimate.best.is_usable()) {
    const bool was_searched = problem->objective.space.size() > 0;
    give_up("{}{}",
            was_searched ? "every start failed. Try other values with --start, or narrower bounds. "
                           "The first failure: "
                         : "",
            stop_requested() ? "interrupted" : estimate.best.failure);
  }
  FitResult fit;
  fit.problem = std::move(problem);
  fit.estimate = std::move(estimate);
  const Problem& study = *fit.problem;
  fit.model = study.model.name;
  fit.observations = study.fitted.rows.size();
  fit.notes = study.notes;
  const DerivedValues derived(study.model, study.system->inputs, derived_formulas(study.settings));
  for (int restarts = 0; const auto better = assess(fit, derived, restarts < kMostRestarts);
       ++restarts) {
    fit.estimate.best = refine(study.objective, better->point);
    fit.estimate.runs.insert(fit.estimate.runs.begin(), fit.estimate.best);
    if (restarts == 0)
      fit.notes.emplace_back("a profile found a better optimum, and the fit went on from there");
  }
  list_parameters(fit);
  list_series(fit);
  if (!stop_requested()) predict_ahead(fit);
  check_signs(fit);
  set_status(fit);
  fit.solves = *study.objective.solves;
  return fit;
}

FitResult fit_problem(std::shared_ptr<const Problem> problem) {
  const auto start = std::chrono::steady_clock::now();
  Estimate estimate = search(*problem);
  FitResult fit = conclude(std::move(problem), std::move(estimate));
  fit.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return fit;
}

FitResult run_fit(const Settings& settings) {
  static_cast<void>(settings.model.definition());  // asks for a model before a long read
  const Source source(settings);
  const auto problem = std::make_shared<Problem>(settings, source);
  FitResult fit;
  with_threads(settings.threads, [&] { fit = fit_problem(problem); });
  fit.notes.insert(fit.notes.begin(), source.notes().begin(), source.notes().end());
  return fit;
}

}  // namespace fracalib
