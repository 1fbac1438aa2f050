// The documents of the commands that put a model to work.

#include <cmath>

#include "output/json.hpp"
#include "output/json_parts.hpp"

namespace fracalib {
namespace {

Json named_values(const std::vector<std::pair<std::string, double>>& values) {
  Json json = Json::object();
  for (const auto& [name, value] : values) json[name] = value;
  return json;
}

Json interval_of(double lower, double upper) {
  return std::isnan(lower) && std::isnan(upper) ? Json() : Json::array({lower, upper});
}

Json intervals_of(const std::vector<Parameter>& values) {
  Json json = Json::object();
  for (const Parameter& value : values) json[value.name] = interval_of(value.lower, value.upper);
  return json;
}

Json values_with_intervals(const std::vector<Parameter>& values) {
  Json json = Json::object();
  for (const Parameter& value : values) {
    json[value.name] = {{"value", value.value},
                        {"interval", interval_of(value.lower, value.upper)}};
    if (!value.group.empty()) json[value.name]["group"] = value.group;
  }
  return json;
}

Json curves_of(const std::vector<Varying>& curves) {
  Json json = Json::object();
  for (const Varying& curve : curves) {
    json[curve.name] = {{"t", curve.t}, {"value", curve.value}};
    if (!curve.lower.empty())
      json[curve.name].update({{"lower", curve.lower}, {"upper", curve.upper}});
  }
  return json;
}

Json columns_of(const Simulation& simulation) {
  Json json = Json::object();
  for (const Column& column : simulation.columns) json[column.name] = column.numbers;
  return json;
}

Json equilibrium_json(const Equilibrium& equilibrium) {
  Json eigenvalues = Json::array();
  for (const auto& value : equilibrium.eigenvalues)
    eigenvalues.push_back({value.real(), value.imag()});
  Json json = {{"state", named_values(equilibrium.state)},
               {"disease_free", equilibrium.disease_free},
               {"eigenvalues", eigenvalues},
               {"stable", or_null(equilibrium.stable)},
               {"critical_order", or_null(equilibrium.critical_order)},
               {"note", equilibrium.note}};
  if (!equilibrium.intervals.empty()) json["intervals"] = intervals_of(equilibrium.intervals);
  return json;
}

Json branch_json(const std::vector<BranchPoint>& branch) {
  Json json;
  for (const BranchPoint& point : branch) {
    json["at"].push_back(point.at);
    json["stable"].push_back(or_null(point.stable));
    for (const auto& [name, value] : point.state) json["state"][name].push_back(value);
  }
  return json;
}

void add_analysis(Json& json, const Analysis& analysis) {
  json["order"] = or_null(analysis.order);
  json["r0"] = or_null(analysis.r0);
  json["generation_time"] = or_null(analysis.generation_time);
  json["critical_coverage"] = or_null(analysis.critical_coverage);
  json["coverage_by_state"] = named_values(analysis.coverage_by_state);
  json["regressive"] = or_null(analysis.regressive);
  json["derived"] = named_values(analysis.derived);
  if (!analysis.intervals.empty()) json["intervals"] = intervals_of(analysis.intervals);
  json["equilibria"] = Json::array();
  for (const Equilibrium& equilibrium : analysis.equilibria)
    json["equilibria"].push_back(equilibrium_json(equilibrium));
}

void add_remarks(Json& json, const Names& notes, const std::vector<Warning>& warnings) {
  json["notes"] = notes;
  json["warnings"] = to_json(warnings);
}

void add_ranged(Json& json, const std::string& name, const Ranged& value) {
  json[name] = value.value;
  json[name + "_interval"] = interval_of(value.lower, value.upper);
}

Json index_json(const SensitivityIndex& index, bool has_ranges) {
  Json json = {{"derivative", index.derivative}};
  add_ranged(json, "elasticity", index.elasticity);
  if (!has_ranges) return json;
  add_ranged(json, "prcc", index.prcc);
  add_ranged(json, "first", index.first);
  add_ranged(json, "total", index.total);
  return json;
}

Json document_of(const OpenModels& open) {
  Json json = document();
  json["model"] = open.groups[0].model.name;
  json["level"] = open.groups[0].level;
  return json;
}

}  // namespace

std::string json_text(const Analysis& analysis) {
  Json json = document();
  json["model"] = analysis.model;
  if (analysis.points.empty()) add_analysis(json, analysis);
  for (const Analysis& point : analysis.points) {
    Json entry = {{"at", named_values(point.at)}};
    if (!point.group.empty()) entry["group"] = point.group;
    add_analysis(entry, point);
    add_remarks(entry, point.notes, point.warnings);
    json["points"].push_back(entry);
  }
  if (!analysis.points.empty() && analysis.points[0].at.size() == 1)
    json["branches"] = json["bifurcations"] = Json::array();
  for (const Bifurcation& special : analysis.bifurcations)
    json["bifurcations"].push_back(
        {{"kind", special.kind}, {"at", special.at}, {"state", named_values(special.state)}});
  for (const auto& branch : analysis.branches) json["branches"].push_back(branch_json(branch));
  add_remarks(json, analysis.notes, analysis.warnings);
  return dump(json);
}

std::string json_text(const ScenariosResult& result) {
  Json json = document_of(*result.open);
  for (const Scenario& scenario : result.scenarios) {
    json["scenarios"][scenario.label] = {
        {"changes", scenario.changes},
        {"derived", values_with_intervals(scenario.derived)},
        {"difference", values_with_intervals(scenario.difference)},
        {"curves", curves_of(scenario.curves)},
        {"curve_differences", curves_of(scenario.curve_differences)}};
  }
  add_remarks(json, result.notes, result.warnings);
  return dump(json);
}

std::string json_text(const SensitivityResult& result) {
  Json json = document_of(*result.open);
  json["indices"] = Json::object();
  for (const SensitivityIndex& index : result.indices)
    json["indices"][index.quantity][index.parameter] = index_json(index, result.samples > 0);
  for (const SensitivityIndex& index : result.over_time) {
    Json& lists = json["over_time"][index.quantity][index.parameter];
    lists["t"].push_back(index.t);
    const Json entry = index_json(index, result.samples > 0);
    for (const auto& item : entry.items()) lists[item.key()].push_back(item.value());
  }
  json.update({{"samples", result.samples},
               {"evaluations", result.evaluations},
               {"failed", result.failed}});
  add_remarks(json, result.notes, result.warnings);
  json["timing"] = {{"seconds", result.seconds}};
  return dump(json);
}

std::string json_text(const ControlResult& result) {
  Json json = document_of(*result.open);
  json["status"] = result.status;
  add_ranged(json, "cost", result.cost);
  add_ranged(json, "cost_without_control", result.cost_without_control);
  add_ranged(json, "saving", result.saving);
  json["is_feasible_without_control"] = result.is_feasible_without_control;
  json["controls"] = curves_of(result.controls);
  json["with_control"] = columns_of(result.with_control);
  json["without_control"] = columns_of(result.without_control);
  add_remarks(json, result.notes, result.warnings);
  json["timing"] = {{"seconds", result.seconds}, {"solves", result.solves}};
  return dump(json);
}

}  // namespace fracalib
