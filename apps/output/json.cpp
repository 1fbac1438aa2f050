#include "output/json.hpp"

#include <cmath>

#include "output/fit_tables.hpp"
#include "output/json_parts.hpp"

namespace fracalib {
namespace {

Json to_json(const std::vector<Parameter>& parameters, bool says_free) {
  Json all = Json::object();
  for (const Parameter& parameter : parameters) {
    Json& entry = all[parameter.name] = {{"value", parameter.value}};
    if (says_free) entry["free"] = parameter.free;
    entry["stderr"] = parameter.standard_error;
    entry["interval"] = std::isnan(parameter.lower) && std::isnan(parameter.upper)
                            ? Json()
                            : Json::array({parameter.lower, parameter.upper});
    if (std::isinf(parameter.lower) || std::isinf(parameter.upper))
      entry["open"] = {std::isinf(parameter.lower), std::isinf(parameter.upper)};
    if (!std::isnan(parameter.median)) {
      entry.update({{"mean", parameter.mean},
                    {"median", parameter.median},
                    {"rhat", parameter.rhat},
                    {"ess_bulk", parameter.ess_bulk},
                    {"ess_tail", parameter.ess_tail}});
    }
    if (!parameter.expression.empty()) entry["expression"] = parameter.expression;
    if (!parameter.group.empty()) entry["group"] = parameter.group;
  }
  return all;
}

Json to_json(const std::vector<Prediction>& predictions, const Experiment& experiment) {
  Json list = Json::array();
  for (const Prediction& row : predictions) {
    const Group& group = experiment.group_named(row.group);
    const double time = group.row_time(Target::parse(row.output), row.t);
    list.push_back(to_json(row, time_of(time, group.axis.has_dates)));
  }
  return list;
}

Json to_json(const Sampling& record) {
  return {{"chains", record.chains},
          {"draws", record.draws},
          {"warmup", record.warmup},
          {"divergences", record.divergences},
          {"failed_solves", record.failed_solves},
          {"tree_depth", record.tree_depth},
          {"at_depth_limit", record.at_depth_limit},
          {"gradients", record.gradients}};
}

Json errors_json(const Metrics& errors) {
  return {{"rmse", errors.rmse}, {"mae", errors.mae}, {"r2", errors.r2}};
}

Json groups_of(const FittedModel& fit) {
  Json list = Json::array();
  for (std::size_t g = 0; g < fit.experiment->groups.size(); ++g) {
    const Group& group = fit.experiment->groups[g];
    const Metrics errors = errors_in_group(fit, group);
    list.push_back({{"group", group.name},
                    {"observations", group.fitted.rows.size()},
                    {"origin", time_of(group.axis.origin, group.axis.has_dates)},
                    {"metrics", errors_json(errors)}});
  }
  return list;
}

Json series_errors_of(const FittedModel& fit) {
  Json list = Json::array();
  for (const auto& [output, column, observations, errors] : errors_by_series(fit))
    list.push_back({{"output", output},
                    {"column", column},
                    {"observations", observations},
                    {"metrics", errors_json(errors)}});
  return list;
}

void add_inference(Json& json, const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  const TimeAxis& axis = experiment.groups[0].axis;
  json["origin"] = has_one_origin(experiment) ? time_of(axis.origin, axis.has_dates) : Json();
  if (experiment.is_joint()) json["groups"] = groups_of(fit);
  if (experiment.cases.observations.size() > 1) json["by_series"] = series_errors_of(fit);
  json["intervals"] = {{"method", name_of(fit.uncertainty.method)},
                       {"level", fit.best->options.level}};
  if (fit.uncertainty.method == IntervalMethod::kBootstrap)
    json["intervals"]["replicates"] = fit.uncertainty.replicates.size();
  if (fit.sampler) json["sampler"] = to_json(*fit.sampler);
  if (!fit.correlation.empty())
    json["correlation"] = {{"names", correlated_names(fit)}, {"matrix", fit.correlation}};
  for (const Varying& curve : fit.varying) {
    Json& entry = json["varying"][curve.name] = {
        {"t", curve.t}, {"value", curve.value}, {"lower", curve.lower}, {"upper", curve.upper}};
    if (!curve.group.empty()) entry["group"] = curve.group;
    const TimeAxis& own =
        (curve.group.empty() ? experiment.groups[0] : *find_named(experiment.groups, curve.group))
            .axis;
    for (std::size_t k = 0; own.has_dates && k < curve.t.size(); ++k)
      entry["date"].push_back(iso_text(own.from_model(curve.t[k])));
  }
  if (!fit.forecast.empty()) json["forecast"] = to_json(fit.forecast, experiment);
  if (fit.holdout) {
    json["holdout"] = {{"mae", fit.holdout->mae},
                       {"coverage", fit.holdout->coverage},
                       {"wis", fit.holdout->weighted_interval_score},
                       {"rows", to_json(fit.holdout->rows, experiment)}};
  }
}

void add_fit(Json& json, const FittedModel& fit) {
  const Metrics& metrics = fit.metrics;
  json["status"] = fit.status;
  json["model"] = fit.model;
  json["observations"] = fit.observations;
  json["parameters"] = to_json(fit.parameters, true);
  json["derived"] = to_json(fit.derived, false);
  json["metrics"] = {{"loss", metrics.loss},
                     {"rmse", metrics.rmse},
                     {"mae", metrics.mae},
                     {"r2", metrics.r2},
                     {"aicc", metrics.aicc},
                     {"bic", metrics.bic},
                     {"log_likelihood", metrics.log_likelihood},
                     {"effective_parameters", metrics.effective_parameters}};
  if (fit.experiment) add_inference(json, fit);
  json["warnings"] = to_json(fit.warnings);
}

Json sweep_point(const SweepResult& sweep, std::size_t index) {
  const FittedModel& fit = sweep.points[index];
  Json json = {{"order", nullptr}};
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.name == "order") json["order"] = parameter.value;
  }
  for (std::size_t k = 0; k < sweep.swept.size(); ++k)
    json["at"][sweep.swept[k]] = sweep.values_at(index)[k];
  add_fit(json, fit);
  return json;
}

double number_of(const Json& json) { return json.is_number() ? json.get<double>() : kNaN; }

std::vector<Parameter> read_parameters(const Json& json) {
  std::vector<Parameter> parameters;
  for (const auto& item : json.items()) {
    const Json& entry = item.value();
    const Json interval =
        entry.at("interval").is_array() ? entry.at("interval") : Json::array({nullptr, nullptr});
    parameters.push_back({item.key(), number_of(entry.at("value")), entry.value("free", false),
                          number_of(entry.at("stderr")), number_of(interval.at(0)),
                          number_of(interval.at(1))});
  }
  return parameters;
}

std::string json_line(const Names& key_names, const RowGroup& group, const FittedModel& fit) {
  Json json = document();
  json["group"] = group.name;
  for (std::size_t k = 0; k < key_names.size(); ++k) json["keys"][key_names[k]] = group.keys[k];
  add_fit(json, fit);
  if (!fit.experiment) json["reason"] = fit.warnings.at(0).message;
  json["notes"] = fit.notes;
  json["timing"] = timing(fit.seconds, work_of(fit));
  return dump(json, -1);
}

Json columns_document(const std::vector<Column>& columns, const std::vector<Warning>& warnings) {
  Json json = document();
  for (const Column& column : columns)
    json["columns"][column.name] = column.text.empty() ? Json(column.numbers) : Json(column.text);
  json["warnings"] = to_json(warnings);
  return json;
}

}  // namespace

std::string json_text(const FittedModel& fit) {
  Json json = document();
  add_fit(json, fit);
  json["timing"] = timing(fit.seconds, work_of(fit));
  return dump(json);
}

std::string json_text(const SweepResult& sweep) {
  Json json = document();
  json["status"] = sweep.was_interrupted ? "interrupted" : sweep.points[sweep.best].status;
  json["model"] = sweep.points[sweep.best].model;
  json["swept"] = sweep.swept;
  for (std::size_t i = 0; i < sweep.points.size(); ++i)
    json["points"].push_back(sweep_point(sweep, i));
  json["best"] = sweep_point(sweep, sweep.best);
  json["warnings"] = to_json(sweep.points[sweep.best].warnings);
  json["timing"] = timing(sweep.seconds, sweep.work);
  return dump(json);
}

std::string json_text(const ComparisonResult& comparison) {
  Json json = document();
  json["criterion"] = comparison.criterion;
  for (const CandidateResult& candidate : comparison.candidates) {
    Json entry = document();
    entry["label"] = candidate.label;
    add_fit(entry, candidate);
    entry["metrics"]["holdout_mae"] = candidate.held_out_mae;
    json["candidates"].push_back(entry);
  }
  json["order_tests"] = Json::array();
  for (const OrderTest& test : comparison.tests) {
    json["order_tests"].push_back({{"model", test.model},
                                   {"order", test.order},
                                   {"statistic", test.statistic},
                                   {"p_value", test.p_value},
                                   {"supported", or_null(test.supported)},
                                   {"verdict", test.verdict}});
  }
  json["warnings"] = to_json(comparison.warnings);
  json["timing"] = timing(comparison.seconds, comparison.work);
  return dump(json);
}

std::string json_text(const std::vector<Reproduction>& studies) {
  Json json = document();
  json["checks"] = json["recalibrations"] = Json::array();
  for (const Reproduction& study : studies) {
    for (const Check& check : study.checks) {
      json["checks"].push_back(
          {{"study", study.name},
           {"figure", check.figure},
           {"published", check.is_claim ? Json(true) : Json(check.published)},
           {"computed", check.is_claim ? Json(check.is_reproduced) : Json(check.computed)},
           {"tolerance", check.is_claim ? Json() : Json(check.tolerance)},
           {"verdict", check.is_reproduced ? "reproduced" : "differs"},
           {"note", check.note}});
    }
    for (const Recalibration& recalibration : study.recalibrations) {
      const auto& fit = std::get<FitResult>(study.runs[recalibration.run].result);
      json["recalibrations"].push_back({{"study", study.name},
                                        {"title", recalibration.title},
                                        {"before", recalibration.before},
                                        {"after", recalibration.after},
                                        {"parameters", to_json(fit.parameters, true)}});
    }
  }
  return dump(json);
}

std::string json_text(const std::vector<Column>& columns, const std::vector<Warning>& warnings) {
  return dump(columns_document(columns, warnings));
}

std::string json_text(const std::vector<Column>& columns, const Series& series) {
  Json json = columns_document(columns, {});
  for (std::size_t k = 0; k < series.names.size(); ++k) {
    Json& spans = json["spans"][series.names[k]];
    spans["measures"] = series.holds_counts(k) ? "count" : "value";
    for (std::size_t row = 0; series.holds_counts(k) && row < series.size(); ++row) {
      const auto [from, to] = series.days(row, k);
      spans["from"].push_back(std::isnan(from) ? Json() : time_of(from, series.has_dates));
      spans["to"].push_back(time_of(to, series.has_dates));
    }
  }
  return dump(json);
}

std::string json_text(const std::string& key, const TextTable& table) {
  Json json = document();
  for (const Names& row : table.rows) {
    Json entry;
    for (std::size_t k = 0; k < row.size(); ++k) entry[table.header[k]] = row[k];
    json[key].push_back(entry);
  }
  return dump(json);
}

GroupResult group_result(const Names& key_names, const RowGroup& group, const FittedModel& fit) {
  GroupResult result{fit, group.name, kNaN, "", json_line(key_names, group, fit)};
  if (!fit.experiment) return result;
  const TimeAxis& axis = fit.experiment->groups[0].axis;
  result.origin = axis.origin;
  if (axis.has_dates) result.origin_date = iso_text(axis.origin);
  result.varying = {};
  result.series = {};  // or a batch would hold all its data twice over
  return result;
}

std::string json_text(const std::vector<GroupResult>& results) {
  Names lines;
  for (const GroupResult& result : results) lines.push_back(result.line);
  return fmt::format("{{\"format\": {}, \"groups\": [\n{}\n]}}\n", kFormat, join(lines, ",\n"));
}

std::optional<GroupResult> read_json_line(const std::string& line) {
  try {
    const Json json = Json::parse(line);
    GroupResult result;
    result.line = line;
    result.group = json.at("group");
    result.status = json.at("status");
    result.observations = json.at("observations");
    const Json origin = json.value("origin", Json());
    result.origin = number_of(origin);
    if (origin.is_string()) result.origin_date = origin;
    result.parameters = read_parameters(json.at("parameters"));
    result.derived = read_parameters(json.at("derived"));
    const auto metric = [&](const char* name) { return number_of(json.at("metrics").at(name)); };
    result.metrics = {metric("loss"),           metric("rmse"), metric("mae"), metric("r2"),
                      metric("log_likelihood"), metric("aicc"), metric("bic")};
    if (json.contains("holdout")) {
      const Json& scores = json["holdout"];
      result.holdout = {number_of(scores.at("mae")),
                        number_of(scores.at("coverage")),
                        number_of(scores.at("wis")),
                        {}};
    }
    for (const Json& row : json.value("forecast", Json::array())) {
      result.forecast.push_back({row.at("output"), number_of(row.at("t")),
                                 number_of(row.at("value")), number_of(row.at("lower")),
                                 number_of(row.at("upper"))});
    }
    for (const Json& warning : json.at("warnings"))
      result.warnings.push_back({warning.at("code"), warning.at("message")});
    return result;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace fracalib
