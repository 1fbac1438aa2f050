#include "uses/saved_model.hpp"

#include <cmath>

#include "expression/lowering.hpp"
#include "solver/equilibration.hpp"

namespace fracalib {
namespace {

using FormulaList = std::vector<Formula> ModelDefinition::*;

constexpr std::array<std::pair<const char*, FormulaList>, 6> kFormulaLists = {
    {{"define", &ModelDefinition::definitions},
     {"rates", &ModelDefinition::rates},
     {"outputs", &ModelDefinition::outputs},
     {"new_infections", &ModelDefinition::new_infections},
     {"derived", &ModelDefinition::derived},
     {"constraints", &ModelDefinition::constraints}}};

SavedJson saved_event(const Event& event) {
  SavedJson json = {{"name", event.name},
                    {"set", saved_formulas(event.changes)},
                    {"at_start", event.fires_if_true_at_start},
                    {"persistent", event.is_persistent},
                    {"may_pile_up", event.may_pile_up},
                    {"values_at_trigger", event.uses_values_at_trigger}};
  if (!event.times.empty()) json["at"] = event.times_text();
  if (event.trigger) json["when"] = event.trigger->text;
  if (event.priority) json["priority"] = event.priority->text;
  return json;
}

Event read_saved_event(const SavedJson& json, const Location& where) {
  Event event{.name = json.at("name"),
              .location = where,
              .changes = read_saved_formulas(json.at("set"), where),
              .fires_if_true_at_start = json.at("at_start"),
              .is_persistent = json.at("persistent"),
              .uses_values_at_trigger = json.at("values_at_trigger"),
              .may_pile_up = json.at("may_pile_up")};
  if (json.contains("at")) event.times = parse_event_times(json.at("at"), where);
  if (json.contains("when")) event.trigger = Formula::parse("when", json.at("when"), where);
  if (json.contains("priority"))
    event.priority = Formula::parse("priority", json.at("priority"), where);
  return event;
}

SavedJson saved_flow(const Flow& flow) {
  SavedJson json = {{"name", flow.name}, {"from", flow.from}, {"to", flow.to}};
  if (flow.rate) json["rate"] = flow.rate->text;
  if (flow.after) json["after"] = flow.after->text;
  if (flow.share) json["share"] = flow.share->text;
  return json;
}

Flow read_saved_flow(const SavedJson& json, const Location& where) {
  Flow flow{json.at("name"), where, json.at("from"), json.at("to")};
  if (json.contains("after")) {
    flow.after = Formula::waiting_time("after", json.at("after"), where);
  } else {
    flow.rate = Formula::parse(flow.name, json.at("rate"), where);
  }
  if (json.contains("share")) flow.share = Formula::parse("share", json.at("share"), where);
  return flow;
}

}  // namespace

SavedJson saved_number(double value) {
  return std::isfinite(value) ? SavedJson(value) : SavedJson(exact_text(value));
}

double read_saved_number(const SavedJson& json) {
  if (!json.is_string()) return json.get<double>();
  return json == "inf" ? kInfinity : (json == "-inf" ? -kInfinity : kNaN);
}

SavedJson saved_formulas(const std::vector<Formula>& formulas) {
  SavedJson list = SavedJson::array();
  for (const Formula& formula : formulas)
    list.push_back(SavedJson::array({formula.name, formula.text}));
  return list;
}

std::vector<Formula> read_saved_formulas(const SavedJson& json, const Location& where) {
  std::vector<Formula> formulas;
  for (const SavedJson& entry : json)
    formulas.push_back(Formula::parse(entry.at(0), entry.at(1), where));
  return formulas;
}

SavedJson saved_model(const ModelDefinition& model) {
  SavedJson json = {
      {"name", model.name}, {"description", model.description}, {"time_scale", model.time_scale}};
  if (model.solver) json["is_in_code"] = true;
  for (const Quantity& quantity : model.quantities) {
    const Syntax& value = *quantity.value.syntax;
    json["quantities"][quantity.name()] = {
        {value.op == Op::kConstant ? "value" : "expression",
         value.op == Op::kConstant ? saved_number(value.number) : SavedJson(quantity.value.text)},
        {"min", saved_number(quantity.min)},
        {"max", saved_number(quantity.max)}};
  }
  for (const auto& [key, list] : kFormulaLists) json[key] = saved_formulas(model.*list);
  json["curves"] = SavedJson::array();
  for (const Curve& curve : model.curves) {
    json["curves"].push_back({{"parameter", curve.parameter},
                              {"min", saved_number(curve.min)},
                              {"max", saved_number(curve.max)},
                              {"unit", curve.unit},
                              {"start", curve.start},
                              {"spacing", curve.spacing},
                              {"knots", curve.knots}});
  }
  for (const Event& event : model.events) json["events"].push_back(saved_event(event));
  for (const Flow& flow : model.flows) json["flows"].push_back(saved_flow(flow));
  for (const auto& [name, table] : model.measured)
    json["measured"][name] = {
        {"times", table->times}, {"values", table->values}, {"is_stepped", table->is_stepped}};
  if (model.frozen_time) json["frozen_time"] = *model.frozen_time;
  if (model.prelude)
    json.update({{"after_rest_of", saved_model(model.prelude->model())},
                 {"states_set_anew", model.states_set_anew}});
  return json;
}

ModelDefinition read_saved_model(const SavedJson& json, const Location& where) {
  if (json.contains("is_in_code"))
    refuse(where,
           "this fit's model had a solver in your own code, which a folder cannot hold. Pass the "
           "fit's result itself.");
  ModelDefinition model{.name = json.at("name"),
                        .description = json.at("description"),
                        .time_scale = json.at("time_scale"),
                        .time_scale_location = where};
  for (const auto& item : json.at("quantities").items()) {
    const SavedJson& entry = item.value();
    model.quantities.push_back(
        {entry.contains("value")
             ? Formula::number(item.key(), read_saved_number(entry.at("value")), where)
             : Formula::parse(item.key(), entry.at("expression"), where),
         read_saved_number(entry.at("min")), read_saved_number(entry.at("max"))});
  }
  for (const auto& [key, list] : kFormulaLists)
    model.*list = read_saved_formulas(json.at(key), where);
  for (const SavedJson& curve : json.at("curves")) {
    model.curves.push_back({curve.at("parameter"), read_saved_number(curve.at("min")),
                            read_saved_number(curve.at("max")), curve.at("unit"), curve.at("start"),
                            curve.at("spacing"), curve.at("knots")});
  }
  for (const SavedJson& event : json.value("events", SavedJson::array()))
    model.events.push_back(read_saved_event(event, where));
  for (const SavedJson& flow : json.value("flows", SavedJson::array()))
    model.flows.push_back(read_saved_flow(flow, where));
  const SavedJson measured = json.value("measured", SavedJson::object());
  for (const auto& item : measured.items()) {
    const TimeTable table{item.value().at("times"), item.value().at("values"),
                          item.value().at("is_stepped")};
    if (table.times.empty() || table.times.size() != table.values.size())
      refuse(where, "this saved fit is damaged: {} is cut short", item.key());
    model.measured[item.key()] = std::make_shared<const TimeTable>(table);
  }
  if (json.contains("frozen_time")) model.frozen_time = json.at("frozen_time");
  if (json.contains("after_rest_of")) {
    model.prelude = make_resting_state(read_saved_model(json.at("after_rest_of"), where),
                                       "the condition before");
    model.states_set_anew = json.at("states_set_anew").get<Names>();
  }
  return model;
}

}  // namespace fracalib
