#include "output/fit_tables.hpp"

#include <algorithm>
#include <cmath>

#include "output/numbers.hpp"

namespace fracalib {
namespace {

std::string remark_on(const FitResult& fit, const Parameter& parameter) {
  if (!parameter.free)
    return parameter.expression.empty() ? "fixed" : "= " + shorten(parameter.expression, 60);
  const auto index = index_of(fit.problem->objective.space.names(), parameter.name);
  if (!index) return std::isinf(parameter.value) ? "no more scatter than Poisson" : "";
  if (fit.information->undetermined[*index]) return "not determined";
  return fit.information->at_bound[*index] ? "on a bound" : "";
}

std::string when(const TimeAxis& axis, double t) {
  return axis.has_dates ? iso_text(axis.from_model(t)) : readable(axis.from_model(t), 10);
}

}  // namespace

std::string loss_name(const Settings& settings) {
  const bool is_own =
      settings.loss_function || settings.loss.find("predicted") != std::string::npos;
  return is_own ? "loss" : settings.loss;
}

std::string conclusion(const FitResult& fit) {
  const bool has_free = fit.problem->objective.space.size() > 0;
  std::string text = fmt::format("{} {} {}", fit.model, has_free ? "fitted to" : "evaluated on",
                                 count_of(fit.observations, "observation"));
  if (fit.status != "converged") text += fmt::format(" ({})", fit.status);
  text += ": ";
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.name != "order" || !parameter.free) continue;
    const std::string interval = interval_text(parameter.lower, parameter.upper);
    text += fmt::format("order {}{}, ", readable(parameter.value, 4),
                        interval.empty() ? "" : " (" + interval + ")");
  }
  return text + "RMSE " + readable(fit.metrics.rmse);
}

TextTable parameter_table(const FitResult& fit) {
  const std::string interval = fmt::format(
      ">{} interval ({})", percent(fit.problem->settings.level), fit.uncertainty.method);
  TextTable table({"parameter", ">value", ">std. error", interval, ""});
  const auto add = [&](const Parameter& parameter, const std::string& remark) {
    table.rows.push_back({parameter.name, readable(parameter.value),
                          readable(parameter.standard_error, 3),
                          interval_text(parameter.lower, parameter.upper), remark});
  };
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free) add(parameter, remark_on(fit, parameter));
  }
  for (const Parameter& parameter : fit.derived) add(parameter, "derived");
  for (const Parameter& parameter : fit.parameters) {
    if (!parameter.free) add(parameter, remark_on(fit, parameter));
  }
  return table.drop_empty_columns();
}

TextTable metric_table(const FitResult& fit) {
  const Metrics& metrics = fit.metrics;
  const std::string loss = loss_name(fit.problem->settings);
  const bool repeats_another =
      (loss == "rmse" && std::abs(metrics.loss - metrics.rmse) <= 1e-9 * metrics.rmse) ||
      (loss == "mae" && std::abs(metrics.loss - metrics.mae) <= 1e-9 * metrics.mae);
  TextTable table(
      {loss == "loss" ? ">loss" : ">loss (" + loss + ")", ">RMSE", ">MAE", ">R2", ">AICc", ">BIC"});
  table.rows.push_back({repeats_another ? "" : readable(metrics.loss), readable(metrics.rmse),
                        readable(metrics.mae), readable(metrics.r2, 5), readable(metrics.aicc),
                        readable(metrics.bic)});
  return table.drop_empty_columns();
}

TextTable correlation_table(const FitResult& fit) {
  const Names names = fit.problem->objective.space.names();
  Names headings = {"correlation"};
  for (const std::string& name : names) headings.push_back(">" + name);
  TextTable table(headings);
  for (std::size_t i = 1; i < fit.correlation.size(); ++i) {
    Names row = {names[i]};
    for (std::size_t j = 0; j < names.size(); ++j) {
      row.push_back(j >= i || std::isnan(fit.correlation[i][j])
                        ? ""
                        : fmt::format("{:.3f}", fit.correlation[i][j]));
    }
    if (join(row, "") != names[i]) table.rows.push_back(row);
  }
  return table.drop_empty_columns();
}

TextTable prediction_table(const FitResult& fit, const std::vector<Prediction>& predictions) {
  TextTable table({"time", "series", ">observed", ">predicted",
                   ">" + percent(fit.problem->settings.level) + " band"});
  for (const Prediction& row : predictions) {
    table.rows.push_back({when(fit.problem->axis, row.t), fit.series.size() > 1 ? row.output : "",
                          readable(row.observed), readable(row.value),
                          interval_text(row.lower, row.upper)});
  }
  return table.drop_empty_columns();
}

std::string holdout_summary(const FitResult& fit, const Holdout& holdout) {
  std::string text = fmt::format(
      "{} held out: MAE {}", count_of(holdout.rows.size(), "observation"), readable(holdout.mae));
  if (std::isnan(holdout.coverage)) return text;
  return text + fmt::format(", weighted interval score {}, {} inside the {} band",
                            readable(holdout.weighted_interval_score), percent(holdout.coverage),
                            percent(fit.problem->settings.level));
}

std::string free_values(const Fit& fit) {
  Names values;
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free) values.push_back(parameter.name + " " + readable(parameter.value, 4));
  }
  return join(values);
}

std::vector<Column> fit_columns(const FitResult& fit) {
  const TimeAxis& axis = fit.problem->axis;
  std::vector<Column> columns = {{"time"},      {"t"},        {"series"}, {"kind"}, {"observed"},
                                 {"predicted"}, {"residual"}, {"lower"},  {"upper"}};
  const auto add = [&](const Prediction& row, const std::string& kind) {
    if (axis.has_dates) {
      columns[0].text.push_back(when(axis, row.t));
    } else {
      columns[0].numbers.push_back(axis.from_model(row.t));
    }
    columns[1].numbers.push_back(row.t);
    columns[2].text.push_back(row.output);
    columns[3].text.push_back(kind);
    const Vector numbers = {row.observed, row.value, row.observed - row.value, row.lower,
                            row.upper};
    for (std::size_t k = 0; k < numbers.size(); ++k) columns[4 + k].numbers.push_back(numbers[k]);
  };
  for (const FittedSeries& series : fit.series) {
    for (std::size_t i = 0; i < series.t.size(); ++i)
      add({series.output, series.t[i], series.predicted[i], kNaN, kNaN, series.observed[i]},
          "fitted");
  }
  for (const Prediction& row : fit.holdout.value_or(Holdout()).rows) add(row, "held-out");
  for (const Prediction& row : fit.forecast) add(row, "forecast");
  return columns;
}

}  // namespace fracalib
