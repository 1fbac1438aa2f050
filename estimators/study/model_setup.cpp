#include "study/model_setup.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "expression/parser.hpp"
#include "model/scope.hpp"

namespace fracalib {
namespace {

std::vector<Formula> formulas_of(const Settings& settings, const Names& entries,
                                 const std::string& option) {
  std::vector<Formula> formulas;
  for (const std::string& entry : entries) {
    const Assignment assignment(entry);
    const Location where = settings.location(option, entry);
    if (assignment.value.empty()) refuse(where, "write this as NAME=VALUE");
    if (assignment.value.starts_with('@'))
      refuse(where, "a value from a column needs data. Give the number itself.");
    if (contains(names_of(formulas), assignment.name))
      refuse(where, "{} is given twice", assignment.name);
    formulas.push_back(Formula::parse(assignment.name, assignment.value, where));
  }
  return formulas;
}

// "--free rho,order" means both.
Names free_entries(const Settings& settings) {
  Names entries;
  for (const std::string& entry : settings.free) {
    for (const std::string& part : split(entry, ',')) {
      if (part != "none") entries.push_back(part);
    }
  }
  return entries;
}

void read_bounds(Axis& axis, const std::string& text, const Location& where) {
  const Names ends = split(text, ':');
  if (ends.size() != 2) refuse(where, "write bounds as {}=LO:HI", axis.name);
  const double min = ends[0].empty() ? axis.min : parse_constant(ends[0], where);
  const double max = ends[1].empty() ? axis.max : parse_constant(ends[1], where);
  // From 0, a parameter that the model keeps positive stays positive.
  axis.min = min == 0 && axis.min > 0 ? std::min(axis.min, 1e-3 * max) : min;
  axis.max = max;
  if (!(min < max))
    refuse(where, "the bounds of {} are crossed: {} is not below {}. To fix it, use --set.",
           axis.name, min, max);
  if (is_order(axis.name) && (axis.min <= 0 || axis.max > 1))
    refuse(where, "an order must lie in (0, 1]");
}

void choose_scale(Axis& axis) {
  axis.is_logarithmic = axis.min > 0 && !is_order(axis.name);
  const double width = axis.max - axis.min;
  const double size =
      std::max({std::abs(axis.start), std::abs(axis.likely_min), std::abs(axis.likely_max)});
  // A power of two, so that a value survives the change of scale exactly.
  axis.unit = std::exp2(
      std::round(std::log2(std::min(width / 4, axis.start != 0 ? std::abs(axis.start) : size))));
}

void choose_likely_range(Axis& axis, const Quantity& quantity, const Vector& data_sizes) {
  const auto inside = [&](double value) { return std::clamp(value, axis.min, axis.max); };
  const bool is_bounded = std::isfinite(axis.max - axis.min);
  if (std::isnan(axis.start)) {
    axis.start = !is_bounded
                     ? inside(1)
                     : (axis.min > 0 ? std::sqrt(axis.min * axis.max) : (axis.min + axis.max) / 2);
  }
  Vector ends = {axis.start / 10, axis.start * 10};
  if (axis.start == 0) ends = {-1, 1};
  if (is_bounded &&
      (axis.min <= 0 || axis.max <= 1e3 * axis.min || axis.start != inside(axis.start)))
    ends = {axis.min, axis.max};
  for (std::size_t i = 0; i < quantity.guess.size(); ++i) {
    const double end = evaluate(quantity.guess[i], guess_variables(), data_sizes);
    if (std::isfinite(end)) ends[i] = end;
  }
  axis.likely_min = inside(std::min(ends[0], ends[1]));
  axis.likely_max = inside(std::max(ends[0], ends[1]));
  axis.start = inside(axis.start);
  if (axis.likely_max == 0 && axis.likely_min == 0) axis.likely_max = inside(1);
}

void read_starts(const Settings& settings, Space& space) {
  for (const std::string& entry : settings.start) {
    const Assignment start(entry);
    const Location where = settings.location("start", entry);
    const auto index = index_of(space.names(), start.name);
    if (!index)
      refuse(where, "{} is not a free parameter. {}", in_quotes(start.name),
             suggest(start.name, space.names()));
    if (start.value.empty()) refuse(where, "write this as NAME=VALUE");
    Axis& axis = space.axes[*index];
    axis.start = parse_constant(start.value, where);
    axis.is_start_given = true;
    if (axis.start < axis.min || axis.start > axis.max || !std::isfinite(axis.start)) {
      refuse(where,
             "this lies outside the bounds of {0}, {1} to {2}. Change it, or the bounds with "
             "--free {0}=LO:HI.",
             axis.name, axis.min, axis.max);
    }
  }
}

}  // namespace

ModelDefinition configured_model(const Settings& settings) {
  ModelDefinition model = settings.model.definition();
  Names free_names;
  for (const std::string& entry : free_entries(settings))
    free_names.push_back(Assignment(entry).name);
  model.apply(formulas_of(settings, settings.set, "set"), free_names);
  for (const std::string& entry : free_entries(settings)) {
    const std::string name = Assignment(entry).name;
    const Location where = settings.location("free", entry);
    model.at(name, where);
    if (has_named(settings.set, name))
      refuse(where, "{0} is both set and free. For a starting guess, use --start {0}=VALUE.", name);
  }
  if (!settings.time_scale.empty()) {
    model.time_scale = settings.time_scale == "real" ? "" : settings.time_scale;
    model.time_scale_location = settings.location("time-scale");
  }
  return model;
}

std::vector<Formula> derived_formulas(const Settings& settings) {
  Names entries = settings.derive;
  for (std::string& entry : entries) {
    if (!Assignment(entry).has_value) entry += "=" + entry;
  }
  return formulas_of(settings, entries, "derive");
}

SolverOptions solver_options(const Settings& settings) {
  return {settings.solver, settings.tolerance, settings.step.value_or(0)};
}

bool has_order(const ModelDefinition& model) {
  if (!model.time_scale.empty()) return false;
  Scope scope(model, {"order"});
  Nodes nodes = scope.lower_each(model.rates);
  for (const auto& name : model.output_names()) nodes.push_back(scope[name]);
  for (const auto& name : model.state_names()) nodes.push_back(scope["order." + name]);
  return std::any_of(nodes.begin(), nodes.end(),
                     [&](NodeId node) { return scope.graph().depends_on(node, kInput); });
}

Space free_space(const Settings& settings, const ModelDefinition& model, const Vector& data_sizes) {
  const Names entries = free_entries(settings);
  const Vector values = quantity_values(model);
  Space space;
  for (std::size_t i = 0; i < model.quantities.size(); ++i) {
    const Quantity& quantity = model.quantities[i];
    const bool is_default = quantity.free && (quantity.name() != "order" || has_order(model));
    if (settings.free.empty() ? !is_default : !has_named(entries, quantity.name())) continue;
    Axis& axis = space.axes.emplace_back(Axis{
        .name = quantity.name(), .min = quantity.min, .max = quantity.max, .start = values[i]});
    for (const std::string& entry : entries) {
      const Assignment bounds(entry);
      if (bounds.name == axis.name && bounds.has_value)
        read_bounds(axis, bounds.value, settings.location("free", entry));
    }
  }
  read_starts(settings, space);
  for (Axis& axis : space.axes) {
    choose_likely_range(axis, *model.find(axis.name), data_sizes);
    choose_scale(axis);
  }
  return space;
}

}  // namespace fracalib
