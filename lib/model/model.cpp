#include "fracalib/model.hpp"

#include <algorithm>
#include <set>

#include "expression/parser.hpp"
#include "expression/readings.hpp"
#include "model/definition.hpp"
#include "model/scope.hpp"
#include "model/time_scale.hpp"
#include "sbml/translation.hpp"
#include "support/call.hpp"
#include "support/embedded.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"

namespace fracalib {

EmbeddedFiles embedded_models();

namespace {

void check_names(const ModelDefinition& model) {
  std::set<std::string> seen;
  const auto declare = [&](const Formula& formula, std::string_view plain) {
    if (plain.starts_with(current_name("")) && !model.events.empty())
      plain.remove_prefix(current_name("").size());
    if (!is_plain_name(plain)) {
      refuse(formula.location, "{} cannot be a name. Use letters, digits and _, a letter first.",
             in_quotes(plain));
    }
    if (plain == "t" || plain == "pi") {
      refuse(formula.location, "the name '{}' is built in. Choose another.", plain);
    }
    if (!seen.insert(formula.name).second) {
      refuse(formula.location, "{} is defined twice. Rename one.", in_quotes(formula.name));
    }
  };
  for (const auto& quantity : model.quantities) {
    const std::string& name = quantity.name();
    const bool has_prefix = is_initial_value(name) || is_order_of_state(name);
    declare(quantity.value, has_prefix ? name.substr(name.find('.') + 1) : name);
  }
  for (const auto* formulas : {&model.definitions, &model.rates, &model.outputs, &model.derived}) {
    for (const auto& formula : *formulas) declare(formula, formula.name);
  }
  for (const Flow& flow : model.flows)
    declare({.name = flow.name, .location = flow.location}, flow.name);
  for (const auto& inflow : model.new_infections) {
    if (contains(model.state_names(), inflow.name)) continue;
    refuse(inflow.location, "[new_infections] lists {}, which is no state. {}",
           in_quotes(inflow.name), suggest(inflow.name, model.state_names()));
  }
}

void check_bounds(const Quantity& quantity, double value) {
  const Location& where = quantity.value.location;
  if (!(quantity.min < quantity.max)) {
    refuse(where, "the bounds of {} are crossed: min {} is not below max {}", quantity.name(),
           quantity.min, quantity.max);
  }
  if (quantity.free && !quantity.start && (value < quantity.min || value > quantity.max)) {
    refuse(where, "the value of {}, {}, lies outside its bounds, {} to {}", quantity.name(), value,
           quantity.min, quantity.max);
  }
}

void check_derived(const ModelDefinition& model) {
  Readings readings([](int, int, int, const Location&) { return 0.0; });
  std::vector<SyntaxPtr> parts;
  for (const Formula& formula : model.derived) parts.push_back(readings.take_from(formula.syntax));
  for (const CurveReading& reading : readings.list) {
    parts.push_back(reading.subject);
    if (reading.time) parts.push_back(reading.time);
  }
  readings.names.insert(readings.names.end(), {"R0", "generation_time"});
  Scope scope(model, readings.names);
  for (const SyntaxPtr& part : parts) scope.lower(part);
}

// Lowering everything finds unknown names and circular definitions, in unused entries too.
void check(const ModelDefinition& model) {
  if (model.rates.size() > limits::kStates) {
    refuse(model.rates[limits::kStates].location, "a model may have at most {} states",
           limits::kStates);
  }
  check_names(model);
  Scope scope(model);
  for (const auto* formulas : {&model.definitions, &model.rates, &model.outputs,
                               &model.new_infections, &model.constraints}) {
    for (const auto& formula : *formulas) scope.lower(formula.syntax);
  }
  for (const auto& quantity : model.quantities) {
    check_bounds(quantity, scope.constant_value(quantity.name()).value_or(quantity.min));
  }
  for (const Event& event : model.events) {
    if (event.trigger) scope.lower(event.trigger->syntax);
    const CompiledEvent compiled(event, scope, model.state_names(), 0);
  }
  for (const Flow& flow : model.flows) scope[flow.name];
  scope.hidden_states();
  check_derived(model);
  if (!model.time_scale.empty()) TimeScale::parse(model.time_scale, model.time_scale_location);
}

Quantity to_quantity(const std::string& name, const Variable& variable) {
  return {Formula::number(name, variable.value), variable.min, variable.max, variable.free, {}};
}

}  // namespace

Model::Model(ModelDefinition definition) {
  definition.add_default_orders();
  check(definition);
  definition_ = std::make_shared<const ModelDefinition>(std::move(definition));
}

Model checked_model(ModelDefinition definition) { return Model(std::move(definition)); }

Model Model::load(const std::string& name_or_path) {
  const ExpendableWork reading;
  const EmbeddedFile* bundled = find_embedded(embedded_models(), name_or_path);
  if (bundled == nullptr && !is_file(name_or_path)) {
    refuse("{} is neither a model file nor a bundled model. {}", in_quotes(name_or_path),
           suggest(name_or_path, bundled_names()));
  }
  const bool is_sbml = bundled == nullptr && sbml::is_sbml_file(name_or_path);
  ModelDefinition definition =
      is_sbml ? read_translated_model(sbml::translate(name_or_path).text, name_or_path)
              : read_model_file(
                    bundled != nullptr ? std::string(bundled->text) : read_text_file(name_or_path),
                    name_or_path);
  definition.origin = bundled != nullptr ? name_or_path : absolute_path(name_or_path);
  return Model(std::move(definition));
}

Model Model::parse(const std::string& text, const std::string& file) {
  return Model(read_model_file(text, file));
}

Model Model::from_functor(const std::string& name, const std::vector<Variable>& states,
                          const std::vector<Variable>& parameters, const Rates& rates) {
  if (states.empty()) refuse("the model {} needs at least one state", in_quotes(name));
  ModelDefinition model;
  model.name = name;
  std::vector<Symbol> parameter_symbols;
  for (const auto& parameter : parameters) {
    model.quantities.push_back(to_quantity(parameter.name, parameter));
    parameter_symbols.emplace_back(make_name(parameter.name));
  }
  std::vector<Symbol> state_symbols;
  for (const auto& state : states) {
    model.quantities.push_back(to_quantity(initial_name(state.name), state));
    state_symbols.emplace_back(make_name(state.name));
  }
  std::vector<Symbol> traced(states.size());
  rates(Symbol(make_name("t")), state_symbols, parameter_symbols, traced);
  for (std::size_t i = 0; i < states.size(); ++i) {
    model.rates.push_back({states[i].name, "(defined in C++)", traced[i].syntax(), {name}});
  }
  return Model(std::move(model));
}

Model Model::from_solver(const std::string& name, const std::vector<Variable>& parameters,
                         const std::vector<std::string>& outputs, ForwardSolver solver) {
  if (outputs.empty() || !solver.values)
    refuse("the model {} needs at least one output, and a function for their values",
           in_quotes(name));
  ModelDefinition model;
  model.name = name;
  model.solver = std::make_shared<const ForwardSolver>(std::move(solver));
  for (const Variable& parameter : parameters) {
    Quantity& quantity = model.quantities.emplace_back(to_quantity(parameter.name, parameter));
    model.solver_parameters.push_back(parameter.name);
    if (!is_order(parameter.name)) continue;
    if (quantity.min <= 0) quantity.min = kLowestSearchedOrder;
    quantity.max = std::min(quantity.max, 1.0);
  }
  // To expressions, an output is something that changes with time.
  for (const std::string& output : outputs)
    model.outputs.push_back({output, "(from your own solver)", make_name("t"), {name}});
  return Model(std::move(model));
}

Model Model::with_output(const std::string& name, const std::string& expression) const {
  ModelDefinition extended = definition();
  if (extended.solver)
    refuse("the outputs of {} come from its solver. Add {} there.", in_quotes(extended.name),
           in_quotes(name));
  extended.outputs.push_back(Formula::parse(name, expression, {"output " + name}));
  extended.origin.clear();
  extended.text.clear();
  return Model(std::move(extended));
}

std::vector<std::string> Model::bundled_names() { return names_of(embedded_models()); }

const std::string& Model::name() const { return definition().name; }

const ModelDefinition& Model::definition() const {
  if (!definition_) {
    refuse("no model was given. Add `model` with a model file or one of: {}.",
           join(bundled_names()));
  }
  return *definition_;
}

}  // namespace fracalib
