#include "commands/batch_output.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"
#include "report/model_section.hpp"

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

void add_worst_fits(Report& report, const BatchJob& batch,
                    const std::vector<GroupResult>& results) {
  std::multimap<double, std::size_t> by_r2;
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (!std::isnan(results[i].metrics.r2)) by_r2.emplace(results[i].metrics.r2, i);
  }
  std::vector<Figure> figures;
  for (auto entry = by_r2.begin(); entry != by_r2.end() && figures.size() < kWorstShown; ++entry) {
    const FitResult fit = batch.fit(entry->second);
    if (!fit.best) continue;
    Figure& figure = figures.emplace_back(
        data_figure(fit, 0, "worst-" + results[entry->second].group, results[entry->second].group));
    figure.traces.push_back(curve_trace(fit, 0, fit.model, 0));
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

BatchTable::BatchTable(const BatchJob& batch, const GroupResult& model)
    : batch_(batch),
      estimated_(estimated_in(model)),
      forecasts_(model.forecast.size()),
      has_holdout_(model.holdout.has_value()),
      has_dates_(!model.origin_date.empty()) {}

std::vector<Column> BatchTable::row(std::size_t group, const GroupResult& result) const {
  std::vector<Column> cells;
  const auto add = [&](const std::string& name, double number) {
    cells.push_back({name, {number}});
  };
  const auto add_text = [&](const std::string& name, const std::string& text) {
    cells.push_back({name, {}, {text}});
  };
  const Names key_names = batch_.source().key_names();
  for (std::size_t k = 0; k < key_names.size(); ++k)
    add_text(key_names[k], batch_.groups()[group].keys[k]);
  add_text("status", result.status);
  add("observations", static_cast<double>(result.observations));
  has_dates_ ? add_text("origin", result.origin_date) : add("origin", result.origin);
  for (const std::string& name : estimated_) {
    const Parameter estimate = estimate_in(result, name);
    add(name, estimate.value);
    add(name + "_stderr", estimate.standard_error);
    add(name + "_lower", estimate.lower);
    add(name + "_upper", estimate.upper);
  }
  const Metrics& metrics = result.metrics;
  for (const auto& [name, value] : {std::pair("loss", metrics.loss),
                                    {"rmse", metrics.rmse},
                                    {"mae", metrics.mae},
                                    {"r2", metrics.r2},
                                    {"aicc", metrics.aicc}})
    add(name, value);
  if (has_holdout_) {
    const Holdout scores = result.holdout.value_or(Holdout());
    add("holdout_mae", scores.mae);
    add("holdout_coverage", scores.coverage);
    add("holdout_wis", scores.weighted_interval_score);
  }
  for (std::size_t k = 0; k < forecasts_; ++k) {
    const Prediction ahead = k < result.forecast.size() ? result.forecast[k] : Prediction();
    const std::string name = fmt::format("forecast_{}", k + 1);
    add(name, ahead.value);
    add(name + "_lower", ahead.lower);
    add(name + "_upper", ahead.upper);
  }
  Names codes;
  for (const Warning& warning : result.warnings) {
    if (!contains(codes, warning.code)) codes.push_back(warning.code);
  }
  add_text("warnings", join(codes, " "));
  const bool has_reason = result.status == "failed" && !result.warnings.empty();
  add_text("reason", has_reason ? result.warnings[0].message : "");
  return cells;
}

std::vector<Column> BatchTable::columns(const std::vector<GroupResult>& results) const {
  std::vector<Column> all;
  for (std::size_t group = 0; group < results.size(); ++group) {
    const std::vector<Column> cells = row(group, results[group]);
    all.resize(cells.size());
    for (std::size_t k = 0; k < cells.size(); ++k) {
      all[k].name = cells[k].name;
      all[k].numbers.insert(all[k].numbers.end(), cells[k].numbers.begin(), cells[k].numbers.end());
      all[k].text.insert(all[k].text.end(), cells[k].text.begin(), cells[k].text.end());
    }
  }
  return all;
}

std::string batch_summary(const std::vector<GroupResult>& results) {
  std::map<std::string, std::size_t> counts;
  for (const GroupResult& result : results) ++counts[result.status];
  Names parts;
  for (const auto& [status, count] : counts) parts.push_back(fmt::format("{} {}", count, status));
  return count_of(results.size(), "group") + (parts.empty() ? "" : ": " + join(parts));
}

std::vector<OutputFile> batch_report(const BatchJob& batch, const std::vector<GroupResult>& results,
                                     const Settings& settings) {
  const Table& table = batch.source().table();
  Report report(fmt::format("{} for each {} of {}", settings.model.name(),
                            join(batch.source().key_names(), " and "), file_stem(table.source)),
                {batch_summary(results) + "."}, Wording(settings));
  add_problems(report, results);
  const auto usable = std::find_if(results.begin(), results.end(), [](const GroupResult& result) {
    return !result.parameters.empty();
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
