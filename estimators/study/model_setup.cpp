#include "study/model_setup.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "expression/lowering.hpp"
#include "inference/quantities.hpp"
#include "model/initial_room.hpp"
#include "study/orders.hpp"

namespace fracalib {
namespace {

void take_bounds(Axis& axis, const FreeChoice& choice) {
  const Location& where = choice.location;
  const double min = choice.min.value_or(axis.min);
  const double max = choice.max.value_or(axis.max);
  // From 0, a parameter that the model keeps positive stays positive.
  axis.min = min == 0 && axis.min > 0 ? std::min(axis.min, 1e-3 * max) : min;
  axis.max = max;
  if (!(min < max))
    refuse(where, "the bounds of {} are crossed: {} is not below {}. To fix it, use --set.",
           axis.name, min, max);
  if (axis.is_order() && !(is_valid_order(axis.min) && is_valid_order(axis.max)))
    refuse(where, "an order must lie in {}", kOrderRange);
}

// A prior by the axis's full name goes before one for all groups.
const PriorChoice* prior_of(const Axis& axis, const Choices& choices) {
  const PriorChoice* const own = find_named(choices.priors, label_of(axis.name, axis.group));
  return own != nullptr ? own : find_named(choices.priors, axis.name);
}

void keep_to_support(Axis& axis, const PriorChoice& choice) {
  const Prior& prior = choice.prior;
  if (prior.min >= axis.max || prior.max <= axis.min)
    refuse(choice.location,
           "this prior allows no value within the bounds of {0}, {1} to {2}. Change it, or the "
           "bounds with --free {0}=LO:HI.",
           axis.name, axis.min, axis.max);
  axis.min = std::max(axis.min, prior.min);
  axis.max = std::min(axis.max, prior.max);
}

// A search can neither begin nor stand where a gamma or beta prior has no density.
void keep_off_empty_ends(Axis& axis, const Prior& prior) {
  if (prior.family != Prior::Family::kGamma && prior.family != Prior::Family::kBeta) return;
  const auto is_empty_at = [&](double value) { return std::isinf(prior.z(value)); };
  const double middle = prior.family == Prior::Family::kGamma
                            ? prior.centre / prior.width
                            : prior.centre / (prior.centre + prior.width);
  if (is_empty_at(axis.start)) axis.start = middle;
  if (is_empty_at(axis.min)) axis.min = 1e-12 * std::min(middle, axis.max);
  if (std::isfinite(axis.max) && is_empty_at(axis.max)) axis.max -= 1e-12;
  for (double* value : {&axis.start, &axis.likely_min, &axis.likely_max})
    *value = std::clamp(*value, axis.min, axis.max);
}

void choose_scale(Axis& axis, const Quantity& quantity) {
  axis.is_logarithmic = axis.min > 0 && !axis.is_order() && !quantity.is_searched_linearly;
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

void keep_within_population(Space& space, const ModelDefinition& model) {
  Vector least;
  Vector most;
  for (const Axis& axis : space.axes) {
    least.push_back(axis.min);
    most.push_back(axis.max);
  }
  const Vector room = room_for_inputs(model, space.names(), least, most);
  for (std::size_t p = 0; p < room.size(); ++p) {
    Axis& axis = space.axes[p];
    axis.is_max_natural = std::isfinite(room[p]) && room[p] <= axis.max;
    axis.max = std::min(axis.max, room[p]);
  }
}

void take_start(Axis& axis, const Formula& start) {
  axis.start = evaluate(start.syntax);
  axis.is_start_given = true;
  if (axis.start >= axis.min && axis.start <= axis.max && std::isfinite(axis.start)) return;
  refuse(start.location,
         "this lies outside the bounds of {0}, {1} to {2}. Change it, or the bounds with "
         "--free {0}=LO:HI.",
         axis.name, axis.min, axis.max);
}

}  // namespace

ModelDefinition configured_model(const ModelSpec& spec, const std::vector<Quantity>& more,
                                 const std::vector<Formula>& condition) {
  const Choices& choices = spec.choices;
  if (!choices.set_by_column.empty())
    refuse(choices.set_by_column[0].location,
           "a value from a column needs data. Give the number itself.");
  ModelDefinition model = spec.model.definition();
  model.quantities.insert(model.quantities.end(), more.begin(), more.end());
  model.apply(condition);
  Names free_names;
  for (const FreeChoice& choice : choices.free) free_names.push_back(choice.name);
  for (const VaryChoice& choice : choices.vary) free_names.push_back(choice.name);
  model.add_parameters(spec.delays, names_of(choices.set));
  model.add_parameters(spec.delays, free_names);
  model.apply(choices.set, free_names);
  for (const VaryChoice& choice : choices.vary) model.at(choice.name, choice.location);
  for (const FreeChoice& choice : choices.free) {
    model.at(choice.name, choice.location);
    if (!choices.sets(choice.name)) continue;
    refuse(choice.location,
           "{0} is both set and free. For a starting guess, use --start {0}=VALUE.", choice.name);
  }
  if (spec.time_scale) {
    model.time_scale = *spec.time_scale;
    model.time_scale_location = spec.time_scale_location;
  }
  return model;
}

Space free_space(const Choices& choices, const ModelDefinition& model, const Vector& data_sizes,
                 const std::string& group) {
  const Vector values = quantity_values(model);
  Space space;
  for (std::size_t i = 0; i < model.quantities.size(); ++i) {
    const Quantity& quantity = model.quantities[i];
    const std::string& name = quantity.name();
    const bool is_idle_order =
        name == "order" && !choices.frees(name) && choices.is_free(quantity) && !has_order(model);
    if (!choices.is_free(quantity) || is_idle_order) continue;
    Axis& axis = space.axes.emplace_back(
        Axis{.name = name,
             .min = quantity.min,
             .max = quantity.max,
             .start = quantity.start.value_or(values[i]),
             .parameter = name,
             .role = is_order(name) ? Axis::Role::kOrder : Axis::Role::kParameter});
    if (find_named(choices.each, name) != nullptr) axis.group = group;
    for (const FreeChoice& choice : choices.free) {
      if (choice.name == name && (choice.min || choice.max)) take_bounds(axis, choice);
    }
    if (const PriorChoice* const prior = prior_of(axis, choices)) keep_to_support(axis, *prior);
  }
  keep_within_population(space, model);
  for (Axis& axis : space.axes) {
    const std::string name = axis.name;
    const Quantity& quantity = *model.find(name);
    const PriorChoice* const prior = prior_of(axis, choices);
    for (const std::string& label : {name, label_of(name, axis.group)}) {
      for (const Formula& start : choices.starts) {
        if (start.name == label) take_start(axis, start);
      }
    }
    choose_likely_range(axis, quantity, data_sizes);
    choose_scale(axis, quantity);
    if (prior != nullptr) keep_off_empty_ends(axis, prior->prior);
    axis.name = label_of(name, axis.group);
  }
  return space;
}

}  // namespace fracalib
