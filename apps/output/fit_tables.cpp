#include "output/fit_tables.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "output/numbers.hpp"

namespace fracalib {
namespace {

std::string remark_on(const FittedModel& fit, const Names& free, const Parameter& parameter) {
  const auto index = index_of(free, parameter.name);
  if (!index) return std::isinf(parameter.value) ? "no more scatter than Poisson" : "";
  if (fit.best->information.undetermined[*index]) return "not determined";
  if (fit.best->information.at_bound[*index])
    return fit.sampler ? "optimum on a bound" : "on a bound";
  const bool varies =
      find_named(fit.experiment->spec.model.choices.vary, plain_name(parameter)) != nullptr;
  return varies ? "the level about which it varies" : "";
}

std::string level_of(const FittedModel& fit) { return percent(fit.best->options.level); }

std::string when(const TimeAxis& axis, double time) {
  return axis.has_dates ? iso_text(time) : readable(time, 10);
}

std::string when(const Group& group, const Prediction& row) {
  return when(group.axis, group.row_time(Target::parse(row.output), row.t));
}

}  // namespace

Metrics errors_in_group(const FittedModel& fit, const Group& group) {
  return errors_of(std::span(fit.series).subspan(group.series.front(), group.series.size()));
}

std::vector<SeriesErrors> errors_by_series(const FittedModel& fit) {
  std::map<std::size_t, std::vector<FittedSeries>> by_kind;
  for (const Group& group : fit.experiment->groups) {
    for (std::size_t k = 0; k < group.series.size(); ++k)
      by_kind[group.fitted.rows.kinds[k]].push_back(fit.series[group.series[k]]);
  }
  std::vector<SeriesErrors> all;
  for (const auto& [kind, series] : by_kind) {
    SeriesErrors& own =
        all.emplace_back(SeriesErrors{series[0].output, series[0].column, 0, errors_of(series)});
    for (const FittedSeries& each : series) own.observations += each.observed.size();
  }
  return all;
}

std::string data_summary(const Experiment& experiment) {
  Names pairs;
  std::size_t row_count = 0;
  double first = kInfinity;
  double last = -kInfinity;
  const Group& lead = experiment.groups[0];
  for (const Group& group : experiment.groups) {
    const Rows& rows = group.fitted.rows;
    row_count += rows.size();
    for (std::size_t k = 0; k < rows.series_count(); ++k) {
      const Target& target = group.fitted.probes[k].target;
      const std::string pair = target.text() + " = " + in_quotes(group.data->names[rows.kinds[k]]);
      if (&group == &lead || !contains(pairs, pair)) pairs.push_back(pair);
      first = std::min(first, group.row_time(target, rows.times[rows.starts[k]]));
      last = std::max(last, group.row_time(target, rows.times[rows.starts[k + 1] - 1]));
    }
  }
  const TimeAxis& axis = lead.axis;
  const auto text = [&](double time) {
    return axis.has_dates ? iso_text(time) : fmt::format("{:.10g}", time);
  };
  return fmt::format(
      "{}: {} by {}; {}{} from {} to {}; t = 0 at {}{}", experiment.source(), join(pairs),
      in_quotes(lead.data->time_name), count_of(row_count, "row"),
      experiment.is_joint() ? " in " + count_of(experiment.groups.size(), "group") : "",
      text(first), text(last),
      has_one_origin(experiment) ? text(axis.origin) : "each group's own start",
      axis.has_dates ? ", in " + axis.unit_name + "s" : "");
}

bool has_one_origin(const Experiment& experiment) {
  const std::vector<Group>& groups = experiment.groups;
  return std::all_of(groups.begin(), groups.end(), [&](const Group& group) {
    return group.axis.origin == groups[0].axis.origin;
  });
}

std::string conclusion(const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  const bool has_free = fit.best->space.size() > 0;
  std::string text = fmt::format("{} {} {}", fit.model, has_free ? "fitted to" : "evaluated on",
                                 count_of(fit.observations, "observation"));
  if (experiment.is_joint()) text += " in " + count_of(experiment.groups.size(), "group");
  if (fit.status != "converged") text += fmt::format(" ({})", fit.status);
  text += ": ";
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.name != "order" || !parameter.free) continue;
    const std::string interval = interval_text(parameter.lower, parameter.upper);
    text +=
        fmt::format("order {}{}, ",
                    readable(std::isnan(parameter.median) ? parameter.value : parameter.median, 4),
                    interval.empty() ? "" : " (" + interval + ")");
  }
  return text + "RMSE " + readable(fit.metrics.rmse) +
         (experiment.cases.observations.size() > 1 ? " over all series" : "");
}

TextTable parameter_table(const FittedModel& fit) {
  const std::string interval =
      fmt::format(">{} interval ({})", level_of(fit), name_of(fit.uncertainty.method));
  // A posterior's median is what to report. Its optimum can lie far from the draws.
  TextTable table({"parameter", fit.sampler ? ">median" : ">value", ">std. error", interval,
                   ">optimum", ">R-hat", ">ESS", ""});
  const auto add = [&](const Parameter& parameter, const std::string& remark) {
    const double effective = std::fmin(parameter.ess_bulk, parameter.ess_tail);
    const bool is_drawn = !std::isnan(parameter.median);
    table.rows.push_back(
        {parameter.name, is_drawn ? readable(parameter.median, 4) : readable(parameter.value),
         readable(parameter.standard_error, 3), interval_text(parameter.lower, parameter.upper),
         is_drawn ? readable(parameter.value) : "",
         std::isnan(parameter.rhat) ? "" : fmt::format("{:.3f}", parameter.rhat),
         std::isnan(effective) ? "" : fmt::format("{:.0f}", effective), remark});
  };
  const Names free = fit.best->space.names();
  // What the groups share comes first.
  for (const bool is_shared : {true, false}) {
    for (const Parameter& parameter : fit.parameters) {
      if (parameter.free && parameter.group.empty() == is_shared)
        add(parameter, remark_on(fit, free, parameter));
    }
    for (const Parameter& parameter : fit.derived) {
      if (parameter.group.empty() == is_shared) add(parameter, "derived");
    }
  }
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free || !parameter.group.empty()) continue;
    add(parameter,
        parameter.expression.empty() ? "fixed" : "= " + shorten(parameter.expression, 60));
  }
  return table.drop_empty_columns();
}

TextTable group_table(const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  Names headings = {"group", ">rows", "t = 0 at", ">RMSE", ">R2"};
  std::map<std::string, Names> fixed;
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free || parameter.group.empty()) continue;
    fixed[parameter.group].push_back(readable(parameter.value));
    if (parameter.group == experiment.groups[0].name)
      headings.push_back(">" + plain_name(parameter));
  }
  TextTable table(headings);
  const bool shows_origins = !has_one_origin(experiment);
  for (std::size_t g = 0; experiment.is_joint() && g < experiment.groups.size(); ++g) {
    const Group& group = experiment.groups[g];
    const Metrics errors = errors_in_group(fit, group);
    Names& row =
        table.rows.emplace_back(Names{group.name, std::to_string(group.fitted.rows.size()),
                                      shows_origins ? when(group.axis, group.axis.origin) : "",
                                      readable(errors.rmse), readable(errors.r2, 4)});
    row.insert(row.end(), fixed[group.name].begin(), fixed[group.name].end());
  }
  return table.drop_empty_columns();
}

TextTable metric_table(const FittedModel& fit) {
  const Metrics& metrics = fit.metrics;
  const std::string loss = fit.loss;
  const bool repeats_another =
      (loss == "rmse" && std::abs(metrics.loss - metrics.rmse) <= 1e-9 * metrics.rmse) ||
      (loss == "mae" && std::abs(metrics.loss - metrics.mae) <= 1e-9 * metrics.mae);
  TextTable table({loss == "loss" ? ">loss" : ">loss (" + loss + ")", ">RMSE", ">MAE", ">R2",
                   ">AICc", ">BIC", ">effective parameters"});
  const bool has_latent = std::ranges::any_of(fit.best->space.axes, &Axis::is_latent);
  table.rows.push_back({repeats_another ? "" : readable(metrics.loss), readable(metrics.rmse),
                        readable(metrics.mae), readable(metrics.r2, 5), readable(metrics.aicc),
                        readable(metrics.bic),
                        has_latent ? readable(metrics.effective_parameters, 3) : ""});
  return table.drop_empty_columns();
}

TextTable series_table(const FittedModel& fit) {
  TextTable table({"series", "column", ">rows", ">RMSE", ">MAE", ">R2"});
  if (fit.experiment->cases.observations.size() < 2) return table;
  for (const auto& [output, column, rows, errors] : errors_by_series(fit))
    table.rows.push_back({output, column, std::to_string(rows), readable(errors.rmse),
                          readable(errors.mae), readable(errors.r2, 4)});
  return table;
}

Names correlated_names(const FittedModel& fit) {
  return fit.best->space.only(listed_axes(fit.best->space, fit.experiment->smoothing)).names();
}

TextTable varying_table(const FittedModel& fit) {
  TextTable table({"varying", ">first", ">least", ">greatest", ">last",
                   ">" + level_of(fit) + " band of the last"});
  for (const Varying& curve : fit.experiment->has_curves() ? fit.varying : std::vector<Varying>()) {
    const auto [least, greatest] = std::minmax_element(curve.value.begin(), curve.value.end());
    table.rows.push_back({curve.name, readable(curve.value.front(), 4), readable(*least, 4),
                          readable(*greatest, 4), readable(curve.value.back(), 4),
                          interval_text(curve.lower.back(), curve.upper.back())});
  }
  return table.drop_empty_columns();
}

TextTable correlation_table(const FittedModel& fit) {
  const Names names = correlated_names(fit);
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

TextTable prediction_table(const FittedModel& fit, const std::vector<Prediction>& predictions) {
  const Experiment& experiment = *fit.experiment;
  const bool has_kinds = experiment.cases.observations.size() > 1;
  TextTable table({"group", "time", "series", "column", ">observed", ">predicted",
                   ">" + level_of(fit) + " band"});
  for (const Prediction& row : predictions) {
    table.rows.push_back({row.group, when(experiment.group_named(row.group), row),
                          has_kinds ? row.output : "", has_kinds ? row.column : "",
                          readable(row.observed), readable(row.value),
                          interval_text(row.lower, row.upper)});
  }
  return table.drop_empty_columns();
}

std::string holdout_summary(const FittedModel& fit, const Holdout& holdout) {
  std::string text = fmt::format(
      "{} held out: MAE {}", count_of(holdout.rows.size(), "observation"), readable(holdout.mae));
  if (std::isnan(holdout.coverage)) return text;
  return text + fmt::format(", weighted interval score {}, {} inside the {} band",
                            readable(holdout.weighted_interval_score), percent(holdout.coverage),
                            level_of(fit));
}

std::string sampling_summary(const Sampling& record) {
  return fmt::format("{} of {}, each after {} of warm-up; {}; tree depth up to {}",
                     count_of(record.chains, "chain"), count_of(record.draws, "draw"),
                     record.warmup, count_of(record.divergences, "divergence"), record.tree_depth);
}

std::vector<Column> draw_columns(const Sampling& record, const std::vector<Column>& draws) {
  std::vector<Column> columns = {{".chain"}, {".iteration"}, {".draw"}};
  for (std::size_t chain = 1; chain <= record.chains; ++chain) {
    for (std::size_t iteration = 1; iteration <= record.draws; ++iteration) {
      columns[0].text.push_back(std::to_string(chain));
      columns[1].text.push_back(std::to_string(iteration));
      columns[2].text.push_back(std::to_string(columns[0].text.size()));
    }
  }
  columns.insert(columns.end(), draws.begin(), draws.end());
  return columns;
}

std::string free_values(const Fit& fit) {
  Names values;
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.free) values.push_back(parameter.name + " " + readable(parameter.value, 4));
  }
  return join(values);
}

std::vector<Column> fit_columns(const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  Column groups{"group"};
  Column sources{"column"};
  std::vector<Column> columns = {{"time"},      {"t"},        {"series"}, {"kind"}, {"observed"},
                                 {"predicted"}, {"residual"}, {"lower"},  {"upper"}};
  const auto add = [&](const Prediction& row, const std::string& kind) {
    const Group& group = experiment.group_named(row.group);
    groups.text.push_back(row.group);
    sources.text.push_back(row.column);
    if (group.axis.has_dates) {
      columns[0].text.push_back(when(group, row));
    } else {
      columns[0].numbers.push_back(group.axis.from_model(row.t));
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
      add({series.output,
           series.t[i],
           series.predicted[i],
           kNaN,
           kNaN,
           series.observed[i],
           series.group,
           {},
           series.column},
          "fitted");
  }
  for (const Prediction& row : fit.holdout.value_or(Holdout()).rows) add(row, "held-out");
  for (const Prediction& row : fit.forecast) add(row, "forecast");
  if (experiment.cases.observations.size() > 1) columns.push_back(std::move(sources));
  if (experiment.is_joint()) columns.insert(columns.begin(), std::move(groups));
  return columns;
}

}  // namespace fracalib
