#include "commands/batch_output.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kWorstShown = 6;
constexpr std::size_t kFailuresShown = 50;

Names estimated_in(const Fit& fit) {
  Names names;
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free) names.push_back(parameter.name);
  }
  for (const Parameter& parameter : fit.derived) names.push_back(parameter.name);
  return names;
}

Parameter estimate_in(const Fit& fit, const std::string& name) {
  return contains(estimated_in(fit), name) ? fit[name] : Parameter();
}

void add_spread(Report& report, const std::vector<GroupResult>& results, const Names& names) {
  TextTable table(
      {"parameter", ">least", ">lower quartile", ">median", ">upper quartile", ">greatest"});
  std::vector<Figure> figures;
  for (const std::string& name : names) {
    Vector values;
    for (const GroupResult& result : results) values.push_back(estimate_in(result, name).value);
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    if (values.empty()) continue;
    Names& row = table.rows.emplace_back(Names{name});
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0})
      row.push_back(readable(quantile(values, share), 4));
    const bool is_wide = !is_order(name) && quantile(values, 0) > 0 &&
                         quantile(values, 1) > 100 * quantile(values, 0);
    for (double& value : values) value = is_wide ? std::log10(value) : value;
    figures.insert(
        is_order(name) ? figures.begin() : figures.end(),
        histogram("spread-" + name, is_wide ? "log10 of " + name : name, values, "groups"));
  }
  report.heading("Spread across the groups");
  report.table(table);
  report.figures(figures);
}

void add_worst_fits(Report& report, const Batch& batch, const std::vector<GroupResult>& results) {
  std::multimap<double, std::size_t> by_r2;
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (!std::isnan(results[i].metrics.r2)) by_r2.emplace(results[i].metrics.r2, i);
  }
  std::vector<Figure> figures;
  for (auto entry = by_r2.begin(); entry != by_r2.end() && figures.size() < kWorstShown; ++entry) {
    const FitResult fit = batch.fit(entry->second);
    if (!fit.problem) continue;
    Figure& figure = figures.emplace_back(
        data_figure(fit, 0, "worst-" + results[entry->second].group, results[entry->second].group));
    figure.traces.push_back(curve_trace(fit, fitted_curves(fit, false)[0], fit.model, 0));
    figure.caption = fmt::format("R2 {}; {}", readable(fit.metrics.r2, 4), free_values(fit));
  }
  report.heading("The worst fits");
  report.figures(figures);
}

void add_problems(Report& report, const std::vector<GroupResult>& results) {
  std::map<std::string, Names> groups_by_code;
  TextTable failures({"failed", "reason"});
  for (const GroupResult& result : results) {
    for (const Warning& warning : result.warnings) {
      Names& groups = groups_by_code[warning.code];
      if (groups.empty() || groups.back() != result.group) groups.push_back(result.group);
      if (warning.code == "failed" && failures.rows.size() < kFailuresShown)
        failures.rows.push_back({result.group, warning.message});
    }
  }
  std::vector<Warning> warnings;
  warnings.reserve(groups_by_code.size());
  for (const auto& [code, groups] : groups_by_code)
    warnings.push_back({code, count_of(groups.size(), "group") + ": " + list_some(groups, 8)});
  report.warnings(warnings);
  report.table(failures);
}

}  // namespace

BatchCsv::BatchCsv(const Batch& batch, const GroupResult& model)
    : batch_(batch),
      estimated_(estimated_in(model)),
      forecasts_(model.forecast.size()),
      has_holdout_(model.holdout.has_value()) {}

std::string BatchCsv::header() const {
  Names cells = batch_.key_names();
  cells.insert(cells.end(), {"status", "observations", "origin"});
  for (const std::string& name : estimated_)
    cells.insert(cells.end(), {name, name + "_stderr", name + "_lower", name + "_upper"});
  cells.insert(cells.end(), {"loss", "rmse", "mae", "r2", "aicc"});
  if (has_holdout_) cells.insert(cells.end(), {"holdout_mae", "holdout_coverage", "holdout_wis"});
  for (std::size_t k = 1; k <= forecasts_; ++k) {
    for (const char* suffix : {"", "_lower", "_upper"})
      cells.push_back(fmt::format("forecast_{}{}", k, suffix));
  }
  cells.insert(cells.end(), {"warnings", "reason"});
  for (std::string& cell : cells) cell = csv_cell(cell);
  return join(cells, ",") + "\n";
}

std::string BatchCsv::row(std::size_t group, const GroupResult& result) const {
  Names cells;
  for (const std::string& key : batch_.groups()[group].keys) cells.push_back(csv_cell(key));
  cells.insert(cells.end(), {result.status, std::to_string(result.observations), result.origin});
  const auto add = [&](std::initializer_list<double> numbers) {
    for (const double number : numbers) cells.push_back(csv_cell(number));
  };
  for (const std::string& name : estimated_) {
    const Parameter estimate = estimate_in(result, name);
    add({estimate.value, estimate.standard_error, estimate.lower, estimate.upper});
  }
  add({result.metrics.loss, result.metrics.rmse, result.metrics.mae, result.metrics.r2,
       result.metrics.aicc});
  const Holdout scores = result.holdout.value_or(Holdout());
  if (has_holdout_) add({scores.mae, scores.coverage, scores.weighted_interval_score});
  for (std::size_t k = 0; k < forecasts_; ++k) {
    const Prediction ahead = k < result.forecast.size() ? result.forecast[k] : Prediction();
    add({ahead.value, ahead.lower, ahead.upper});
  }
  Names codes;
  for (const Warning& warning : result.warnings) {
    if (!contains(codes, warning.code)) codes.push_back(warning.code);
  }
  cells.push_back(join(codes, " "));
  cells.push_back(result.status == "failed" && !result.warnings.empty()
                      ? csv_cell(result.warnings[0].message)
                      : "");
  return join(cells, ",") + "\n";
}

std::string batch_summary(const std::vector<GroupResult>& results) {
  std::map<std::string, std::size_t> counts;
  for (const GroupResult& result : results) ++counts[result.status];
  Names parts;
  for (const auto& [status, count] : counts) parts.push_back(fmt::format("{} {}", count, status));
  return count_of(results.size(), "group") + (parts.empty() ? "" : ": " + join(parts));
}

std::vector<OutputFile> batch_report(const Batch& batch, const std::vector<GroupResult>& results,
                                     const Settings& settings) {
  const Table& table = batch.source().reader().table();
  Report report(fmt::format("{} for each {} of {}", settings.model.name(),
                            join(batch.key_names(), " and "), file_stem(table.source)),
                batch_summary(results) + ".");
  add_problems(report, results);
  const auto usable = std::find_if(results.begin(), results.end(), [](const GroupResult& result) {
    return result.status != "failed";
  });
  if (usable != results.end()) {
    add_spread(report, results, estimated_in(*usable));
    add_worst_fits(report, batch, results);
  }
  add_equations(report, settings.model.definition());
  return with_provenance(report, "batch", settings, &batch.source().record(),
                         batch.source().notes());
}

}  // namespace fracalib
