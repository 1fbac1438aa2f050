#include "model/scope.hpp"

#include <cmath>

namespace fracalib {

Scope::Scope(const ModelDefinition& model, const Names& inputs)
    : model_(model),

      states_(model.state_names()),
      lowering_(graph_, [this](const Syntax& name) { return resolve(name); }) {
  meanings_["t"] = model.frozen_time ? graph_.constant(*model.frozen_time) : graph_.variable(kTime);
  for (std::size_t i = 0; i < states_.size(); ++i)
    meanings_[states_[i]] = graph_.variable(kState, i);
  for (std::size_t i = 0; i < inputs.size(); ++i) meanings_[inputs[i]] = graph_.variable(kInput, i);
  for (const Curve& curve : model.curves) {
    if (const auto level = meanings_.find(curve.parameter); level != meanings_.end())
      level->second = with_curve(curve.parameter, level->second);
  }
  for (const auto& quantity : model.quantities) formulas_[quantity.name()] = &quantity.value;
  for (const auto& formula : model.definitions) formulas_[formula.name] = &formula;
  for (const auto& formula : model.outputs) formulas_[formula.name] = &formula;
  for (const Flow& flow : model.flows) {
    if (flow.rate) formulas_[flow.name] = &*flow.rate;
  }
}

Nodes Scope::lower_each(const std::vector<Formula>& formulas) {
  Nodes nodes;
  for (const auto& formula : formulas) nodes.push_back(lower(formula.syntax));
  return nodes;
}

std::optional<double> Scope::constant_value(const std::string& name) {
  const NodeId id = (*this)[name];
  if (graph_[id].op != Op::kConstant) return std::nullopt;
  return graph_[id].value;
}

std::optional<std::size_t> Scope::hidden_index(NodeId id) const {
  const Node& node = graph_[id];
  if (node.op != Op::kVariable || node.dependence != kState) return std::nullopt;
  const auto index = static_cast<std::size_t>(node.value);
  return index < 2 * states_.size() ? std::nullopt : std::optional(index - 2 * states_.size());
}

Nodes Scope::renumbered(const Nodes& expressions, std::size_t first_next) {
  const std::size_t n = states_.size();
  return graph_.rewrite(expressions, [&](NodeId id) {
    const Node node = graph_[id];
    if (node.op != Op::kVariable || node.dependence != kState) return id;
    if (const auto hidden = hidden_index(id)) return graph_.variable(kState, n + *hidden);
    const auto index = static_cast<std::size_t>(node.value);
    return index < n ? id : graph_.variable(kState, first_next + index - n);
  });
}

NodeId Scope::at_time_zero(NodeId expression) {
  if (!graph_.depends_on(expression, kTime)) return expression;
  const NodeId time = graph_.variable(kTime);
  const NodeId zero = graph_.constant(0);
  return graph_.rewrite({expression}, [&](NodeId id) { return id == time ? zero : id; })[0];
}

NodeId Scope::before_events(NodeId expression) {
  if (model_.events.empty() || !graph_.depends_on(expression, kState)) return expression;
  const std::string prefix = current_name("");
  return graph_.rewrite({expression}, [&](NodeId id) {
    const Node node = graph_[id];
    if (node.op != Op::kVariable || node.dependence != kState || hidden_index(id)) return id;
    const std::string& state = states_[static_cast<std::size_t>(node.value) % states_.size()];
    return state.starts_with(prefix) ? (*this)[state.substr(prefix.size())] : id;
  })[0];
}

NodeId Scope::from_data(const Syntax& name) {
  if (name.is_date() && model_.calendar)
    return graph_.constant((name.number - model_.calendar->origin) /
                           model_.calendar->days_per_unit);
  const auto found = model_.measured.find(name.name);
  if (found == model_.measured.end()) {
    if (!first_without_data_) first_without_data_ = name;
    return name.is_date() ? graph_.constant(name.number) : graph_.variable(kTime);
  }
  const Vector& values = found->second->values;
  const bool is_constant = std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
  return meanings_[name.name] = is_constant ? graph_.constant(values[0])
                                            : graph_.table(found->second, graph_.variable(kTime));
}

void Scope::require_data() const {
  if (!first_without_data_) return;
  const Syntax& name = *first_without_data_;
  if (name.is_date())
    refuse(name.location,
           "a date needs data with dates, or without data a date as `origin`. If this is "
           "arithmetic, put spaces in it.");
  refuse(name.location,
         "{} needs data. Add `join` with a file that has that column, or give the number itself.",
         name.name);
}

NodeId Scope::resolve(const Syntax& name) {
  if (name.is_delay) return name.name == "lag" ? lag(name) : delayed(name);
  const auto current = model_.events.empty() || name.is_next
                           ? std::nullopt
                           : index_of(states_, current_name(name.name));
  return current ? graph_.variable(kState, *current) : meaning_of(name);
}

NodeId Scope::meaning_of(const Syntax& name) {
  if (name.is_date()) return from_data(name);
  if (name.is_next) {
    const auto index = index_of(states_, name.name);
    if (!index) {
      refuse(name.location, "next() takes a state, and {} is none. {}", in_quotes(name.name),
             suggest(name.name, states_));
    }
    return graph_.variable(kState, states_.size() + *index);
  }
  if (const auto known = meanings_.find(name.name); known != meanings_.end()) return known->second;
  if (is_measured(name.name) && !formulas_.contains(name.name)) return from_data(name);
  const auto formula = formulas_.find(name.name);
  if (formula == formulas_.end()) {
    for (const Flow& flow : model_.flows) {
      if (name.name == total_name(flow.name)) return meanings_[name.name] = total_of(flow);
      if (name.name != flow.name) continue;
      add_stay(flow.from);
      return meanings_.at(flow.name);
    }
    refuse(name.location, "unknown name {}. {}", in_quotes(name.name),
           suggest(name.name, known_names()));
  }
  if (const auto first = index_of(being_defined_, name.name)) {
    const Names cycle(being_defined_.begin() + static_cast<long>(*first), being_defined_.end());
    refuse(name.location, "{0} is defined in terms of itself: {1} -> {0}", name.name,
           join(cycle, " -> "));
  }
  return meanings_[name.name] = with_curve(name.name, define(*formula->second));
}

NodeId Scope::with_curve(const std::string& name, NodeId level) {
  for (const Curve& curve : model_.curves) {
    if (curve.parameter != name) continue;
    return curve.lower(graph_, level, [&](const std::string& knot) {
      return meanings_.contains(knot) || formulas_.contains(knot) ? (*this)[knot]
                                                                  : graph_.constant(0);
    });
  }
  return level;
}

NodeId Scope::define(const Formula& formula) {
  being_defined_.push_back(formula.name);
  NodeId id = lower(formula.syntax);
  if (is_initial_value(formula.name) || is_order(formula.name) ||
      model_.is_set_by_event(formula.name))
    id = before_events(id);
  being_defined_.pop_back();

  if (is_initial_value(formula.name)) {
    if (!hidden_.empty()) {
      id = graph_.rewrite({id}, [&](NodeId part) {
        const auto hidden = hidden_index(part);
        return hidden ? hidden_[*hidden].initial : part;
      })[0];
    }
    if (graph_.depends_on(id, kState)) {
      refuse(formula.location,
             "{0} cannot depend on a state. For the initial value of {1}, write "
             "init.{1}.",
             formula.name, states_.front());
    }
    id = at_time_zero(id);
  }
  if (is_order(formula.name)) {
    if (graph_.depends_on(id, kState | kTime)) {
      refuse(formula.location, "{} cannot depend on time or on a state", formula.name);
    }
    const Node& order = graph_[id];
    // A new parameter that is to be estimated has no value yet. A solve checks what it gets.

    if (order.op == Op::kConstant && !std::isnan(order.value) && !is_valid_order(order.value)) {
      refuse(formula.location, "{} is {}, but an order must lie in {}", formula.name, order.value,
             kOrderRange);
    }
  }
  return id;
}

Names Scope::known_names() const {
  Names names = states_;
  for (const auto& [name, formula] : formulas_) {
    // A name with a space is one of our own, which no expression can hold.
    if (!is_order_of_state(name) && name.find(' ') == std::string::npos) names.push_back(name);
  }
  for (const std::string& name : model_.flow_names()) {
    if (!formulas_.contains(name)) names.push_back(name);
  }
  names.insert(names.end(), {"t", "pi"});
  return names;
}

Names inputs_of_solve(const ModelDefinition& model, const Names& candidates, const Names& outputs) {
  Scope scope(model, candidates);
  Nodes roots = scope.lower_each(model.rates);
  if (!model.events.empty()) return candidates;
  for (const std::string& output : outputs) roots.push_back(scope[output]);
  for (const std::string& state : model.state_names()) {
    roots.push_back(scope[order_name(state)]);
    if (!model.prelude || contains(model.states_set_anew, state))
      roots.push_back(scope[initial_name(state)]);
  }
  Names used = model.prelude ? model.prelude->inputs_among(candidates) : Names();
  for (const std::size_t input : scope.graph().inputs_under(scope.with_hidden(roots)))
    used.push_back(candidates[input]);
  Names found = candidates;
  std::erase_if(found, [&](const std::string& name) { return !contains(used, name); });
  return found;
}

}  // namespace fracalib
