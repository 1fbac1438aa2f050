#include "study/orders.hpp"

#include "model/scope.hpp"

namespace fracalib {

bool has_order(const ModelDefinition& model, Names free) {
  if (!model.time_scale.empty()) return false;
  if (model.solver) return model.find("order") != nullptr;
  std::erase_if(free, [](const std::string& name) { return !is_order_of_state(name); });
  free.insert(free.begin(), "order");
  Scope scope(model, free);
  Nodes nodes = scope.lower_each(model.rates);
  for (const auto& name : model.output_names()) nodes.push_back(scope[name]);
  for (const auto& name : model.state_names()) nodes.push_back(scope[order_name(name)]);
  const Indices used = scope.graph().inputs_under(scope.with_hidden(nodes));
  return !used.empty() && used[0] == 0;
}

Names free_orders(const ModelSpec& spec) {
  ModelDefinition model = spec.model.definition();
  if (spec.time_scale) model.time_scale = *spec.time_scale;
  if (!model.time_scale.empty()) return {};
  const Choices& choices = spec.choices;
  const auto is_free = [&](const std::string& name) {
    const Quantity* const quantity = model.find(name);
    return quantity != nullptr ? choices.is_free(*quantity) : choices.frees(name);
  };
  // Follows a chain of plain names, such as order.S = "alpha". It cannot be longer than the lists.
  const auto source_of = [&](std::string name) {
    for (std::size_t links = model.quantities.size() + choices.set.size();
         links > 0 && !is_free(name); --links) {
      const Formula* formula = find_named(choices.set, name);
      if (formula == nullptr && !choices.sets(name) && model.find(name) != nullptr)
        formula = &model.find(name)->value;
      if (formula == nullptr || formula->syntax->op != Op::kVariable) break;
      name = formula->syntax->name;
    }
    return name;
  };
  Names orders;
  for (const std::string& state : model.state_names()) {
    const std::string name = source_of(order_name(state));
    if (is_free(name) && !contains(orders, name)) orders.push_back(name);
  }
  if (is_free("order") && !contains(orders, "order") && has_order(model, orders))
    orders.insert(orders.begin(), "order");
  return orders;
}

}  // namespace fracalib
