#include <cmath>

#include "expression/lowering.hpp"
#include "model/definition.hpp"
#include "support/files.hpp"
#include "support/toml_file.hpp"

namespace fracalib {
namespace {

Formula read_formula(const std::string& name, const TomlValue& value) {
  if (value.kind == TomlValue::Kind::kNumber && std::isfinite(value.number)) {
    return Formula::number(name, value.number, value.location);
  }
  if (value.kind != TomlValue::Kind::kText && value.kind != TomlValue::Kind::kDate) {
    refuse(value.location, "{} must be a finite number, or an expression in quotes",
           in_quotes(name));
  }
  return Formula::parse(name, value.text, value.location);
}

std::vector<SyntaxPtr> read_guess(const TomlValue& value) {
  if (value.is_array() && value.entries.size() != 2) {
    refuse(value.location, "'guess' is one expression, or a list of two: the low and the high end");
  }
  std::vector<SyntaxPtr> ends;
  for (const auto& end : value.is_array() ? value.entries : std::vector{value, value}) {
    ends.push_back(read_formula("guess", end).syntax);
    evaluate(ends.back(), guess_variables(), Vector(guess_variables().size(), 1));
  }
  return ends;
}

Quantity read_quantity(const std::string& name, const TomlValue& value) {
  Quantity quantity;
  if (is_order(name)) {
    quantity.min = kLowestSearchedOrder;
    quantity.max = 1;
  }
  if (!value.is_table()) {
    quantity.value = read_formula(name, value);
    return quantity;
  }
  value.allow_keys({"value", "min", "max", "free", "guess"});
  quantity.value = read_formula(name, value.at("value"));
  if (const auto* min = value.find("min")) {
    quantity.min = parse_constant(min->as_scalar(), min->location);
  }
  if (const auto* max = value.find("max")) {
    quantity.max = parse_constant(max->as_scalar(), max->location);
  }
  if (const auto* free = value.find("free")) quantity.free = free->as_boolean();
  if (const auto* guess = value.find("guess")) quantity.guess = read_guess(*guess);
  return quantity;
}

Event read_event(const TomlValue& table) {
  table.allow_keys({"at", "when", "set", "priority", "at_start", "persistent", "values_at_trigger",
                    "may_pile_up"});
  Event event{table.key, table.key_location};
  const TomlValue* const times = table.find("at");
  const TomlValue* const trigger = table.find("when");
  if ((times == nullptr) == (trigger == nullptr))
    refuse(table.key_location, "the event {} needs either 'at', its times, or 'when', a condition",
           in_quotes(table.key));
  if (trigger != nullptr) {
    event.trigger = read_formula("when", *trigger);
  } else {
    for (const TomlValue& item : times->is_array() ? times->entries : std::vector{*times})
      std::ranges::move(parse_event_times(item.as_scalar(), item.location),
                        std::back_inserter(event.times));
  }
  for (const TomlValue& change : table.at("set").as_table())
    event.changes.push_back(read_formula(change.key, change));
  if (const auto* priority = table.find("priority"))
    event.priority = read_formula("priority", *priority);
  if (const auto* flag = table.find("at_start")) event.fires_if_true_at_start = flag->as_boolean();
  if (const auto* flag = table.find("persistent")) event.is_persistent = flag->as_boolean();
  if (const auto* flag = table.find("values_at_trigger"))
    event.uses_values_at_trigger = flag->as_boolean();
  if (const auto* flag = table.find("may_pile_up")) event.may_pile_up = flag->as_boolean();
  return event;
}

Flow read_flow(const TomlValue& table) {
  table.allow_keys({"from", "to", "rate", "after", "share"});
  Flow flow{table.key, table.key_location, table.text_or("from"), table.text_or("to")};
  if (const auto* rate = table.find("rate")) flow.rate = read_formula(flow.name, *rate);
  if (const auto* share = table.find("share")) flow.share = read_formula("share", *share);
  if (const auto* after = table.find("after"))
    flow.after = Formula::waiting_time("after", after->as_scalar(), after->location);
  if (flow.rate.has_value() == flow.after.has_value())
    refuse(flow.location,
           "the flow {} needs either 'rate', how many move in a unit of time, or 'after', the "
           "distribution of the time until they do",
           in_quotes(flow.name));
  if (flow.share && flow.rate)
    refuse(flow.share->location, "a 'share' goes with 'after'. Here, multiply the rate by it.");
  return flow;
}

const std::vector<TomlValue>& section(const TomlValue& root, std::string_view name) {
  static const std::vector<TomlValue> empty;
  const TomlValue* table = root.find(name);
  return table == nullptr ? empty : table->as_table();
}

std::vector<Formula> read_formulas(const TomlValue& root, std::string_view name) {
  std::vector<Formula> formulas;
  for (const auto& entry : section(root, name)) formulas.push_back(read_formula(entry.key, entry));
  return formulas;
}

}  // namespace

ModelDefinition read_model_file(const std::string& text, const std::string& file) {
  const TomlValue root = parse_toml(text, file);
  root.allow_keys({"format", "name", "description", "time_scale", "parameters", "define", "states",
                   "outputs", "new_infections", "derived", "constraints", "events", "flows"});
  ModelDefinition model;
  model.text = text;
  model.name = root.text_or("name", file_stem(file));
  model.description = root.text_or("description");
  if (const auto* scale = root.find("time_scale")) {
    model.time_scale = scale->as_scalar();
    model.time_scale_location = scale->location;
  }
  for (const auto& entry : section(root, "parameters")) {
    if (entry.key == "time_scale") {
      refuse(entry.key_location, "move time_scale to the top of the file, above [parameters]");
    }
    model.quantities.push_back(read_quantity(entry.key, entry));
  }
  for (const auto& state : section(root, "states")) {
    state.allow_keys({"initial", "rate", "order"});
    model.quantities.push_back(read_quantity(initial_name(state.key), state.at("initial")));
    const TomlValue* const rate = state.find("rate");
    model.rates.push_back(rate != nullptr ? read_formula(state.key, *rate)
                                          : Formula{state.key, "", nullptr, state.key_location});
    if (const auto* order = state.find("order")) {
      model.quantities.push_back(read_quantity(order_name(state.key), *order));
    }
  }
  for (const auto& entry : section(root, "flows")) model.flows.push_back(read_flow(entry));
  add_flows_to_rates(model);
  model.definitions = read_formulas(root, "define");
  model.outputs = read_formulas(root, "outputs");
  model.new_infections = read_formulas(root, "new_infections");
  model.derived = read_formulas(root, "derived");
  model.constraints = read_formulas(root, "constraints");
  for (const auto& entry : section(root, "events")) model.events.push_back(read_event(entry));
  add_states_of_events(model);
  if (model.rates.empty() && model.outputs.empty()) {
    refuse(Location{file},
           "a model needs [states] or [outputs]. `fracalib models sir` prints an example.");
  }
  return model;
}

ModelDefinition read_translated_model(const std::string& text, const std::string& file) {
  return read_model_file(text, file + " (as `fracalib models` prints it)");
}

}  // namespace fracalib
