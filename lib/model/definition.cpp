#include "model/definition.hpp"

#include <algorithm>

#include "expression/parser.hpp"

namespace fracalib {
namespace {

Names followed_by(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

Formula Formula::parse(std::string name, std::string text, const Location& location) {
  SyntaxPtr syntax = parse_expression(text, location);
  return {std::move(name), std::move(text), std::move(syntax), location};
}

Formula Formula::waiting_time(std::string name, std::string text, const Location& location) {
  SyntaxPtr syntax = parse_waiting_time(text, location);
  return {std::move(name), std::move(text), std::move(syntax), location};
}

Formula Formula::number(std::string name, double value, const Location& location) {
  return {std::move(name), exact_text(value), make_number(value), location};
}

Names guess_variables() { return {"data.first", "data.max", "data.span"}; }

Names names_of(const std::vector<Formula>& formulas) {
  Names names;
  for (const auto& formula : formulas) names.push_back(formula.name);
  return names;
}

const Quantity* ModelDefinition::find(std::string_view quantity) const {
  const auto found = std::find_if(quantities.begin(), quantities.end(),
                                  [&](const Quantity& q) { return q.name() == quantity; });
  return found == quantities.end() ? nullptr : &*found;
}

bool ModelDefinition::defines(std::string_view wanted) const {
  return wanted == "t" || find(wanted) != nullptr || contains(column_names(), wanted) ||
         contains(names_of(definitions), wanted);
}

Quantity& ModelDefinition::at(std::string_view quantity, const Location& option) {
  const Names names = quantity_names();
  if (const auto index = index_of(names, quantity)) return quantities[*index];
  if (contains(state_names(), quantity)) {
    refuse(option, "{0} is a state. Its initial value is called init.{0}.", quantity);
  }
  refuse(option, "the model {} has no parameter {}. {}", in_quotes(name), in_quotes(quantity),
         suggest(quantity, names));
}

std::vector<Formula> ModelDefinition::all_formulas() const {
  std::vector<Formula> all;
  const auto add = [&](const std::vector<Formula>& more) {
    all.insert(all.end(), more.begin(), more.end());
  };
  for (const Quantity& quantity : quantities) all.push_back(quantity.value);
  for (const auto* formulas :
       {&definitions, &rates, &outputs, &new_infections, &derived, &constraints})
    add(*formulas);
  for (const Flow& flow : flows) add(flow.formulas());
  for (const Event& event : events) {
    add(event.changes);
    for (const std::vector<Formula>& entry : event.times) add(entry);
    if (event.trigger) all.push_back(*event.trigger);
    if (event.priority) all.push_back(*event.priority);
  }
  return all;
}

Names ModelDefinition::quantity_names() const {
  Names names;
  for (const auto& quantity : quantities) names.push_back(quantity.name());
  return names;
}

Names ModelDefinition::state_names() const { return names_of(rates); }

Names ModelDefinition::flow_names() const {
  Names names;
  for (const Flow& flow : flows) names.push_back(flow.name);
  for (const Flow& flow : flows) names.push_back(total_name(flow.name));
  return names;
}

Names ModelDefinition::output_names() const {
  return followed_by(followed_by(names_of(outputs), state_names()), flow_names());
}

Names ModelDefinition::column_names() const {
  return followed_by(followed_by(state_names(), names_of(outputs)), flow_names());
}

void ModelDefinition::add_default_orders() {
  if (find("order") == nullptr && !solver) {
    quantities.push_back({Formula::number("order", 1), kLowestSearchedOrder, 1, true, {}});
    quantities.back().is_implicit = true;
  }
  for (const auto& rate : rates) {
    const std::string own = order_name(rate.name);
    if (find(own) != nullptr) continue;
    quantities.push_back(
        {Formula::parse(own, has_stays() ? "1" : "order", {}), kLowestSearchedOrder, 1, false, {}});
  }
}

void ModelDefinition::add_parameters(const std::vector<Formula>& users, const Names& given) {
  for (const auto& formula : users) {
    for (const auto& used : names_in(formula.syntax)) {
      const bool is_new = !defines(used) && is_plain_name(used);
      if (is_new && contains(given, used)) {
        quantities.push_back({Formula::number(used, kNaN), -kInfinity, kInfinity, false, {}});
      }
    }
  }
}

void ModelDefinition::apply(const std::vector<Formula>& settings, const Names& to_be_free) {
  add_parameters(settings, followed_by(names_of(settings), to_be_free));
  for (const auto& setting : settings) {
    Quantity& quantity = at(setting.name, setting.location);
    quantity.value = setting;
    quantity.free = false;
  }
}

}  // namespace fracalib
