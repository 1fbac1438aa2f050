#include "uses/working_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/derived.hpp"
#include "jobs/fitted_model.hpp"
#include "solver/equilibration.hpp"
#include "study/latent.hpp"

namespace fracalib {
namespace {

// No user's name can begin so, since it holds a space.
constexpr std::string_view kBefore = "the baseline ";
constexpr std::string_view kUnused = "the replaced ";

// A prelude takes the model's inputs by their names, so it must follow each change to those.
void change_preludes(ModelDefinition& model, const std::function<void(ModelDefinition&)>& change) {
  if (!model.prelude) return;
  ModelDefinition earlier = model.prelude->model();
  change(earlier);
  change_preludes(earlier, change);
  model.prelude = make_resting_state(std::move(earlier), "the condition before");
}

// A knot is no quantity of the model until it is held.
void hold(ModelDefinition& model, const Names& names, const Vector& values) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Formula value = Formula::number(names[i], values[i]);
    if (model.find(names[i]) == nullptr) model.quantities.push_back({value});
    model.at(names[i], {}).value = value;
  }
}

void hold_everywhere(ModelDefinition& model, const Names& names, const Vector& values) {
  hold(model, names, values);
  change_preludes(model, [&](ModelDefinition& earlier) { hold(earlier, names, values); });
}

// Puts `prefix` before the name of a quantity's input, and before those of its knots.
void rename_inputs(Space& inputs, const std::string& name, std::string_view prefix) {
  for (Axis& axis : inputs.axes) {
    if (axis.name == name ||
        (axis.role == Axis::Role::kKnot && axis.name.starts_with(name + ".knot")))
      axis.name.insert(0, prefix);
  }
}

SyntaxPtr with_names(const SyntaxPtr& syntax, const std::map<std::string, std::string>& names) {
  return rewritten(syntax, [&](const SyntaxPtr& node) {
    const bool is_renamed = node->is_name() && names.contains(node->name);
    return is_renamed ? make_name(names.at(node->name), node->location) : node;
  });
}

// The baseline of a quantity may rest on others that change too. So every quantity is copied, but
// for the inputs that stay as they are.
void apply_changes(ModelDefinition& model, const std::vector<Formula>& changes,
                   const Names& inputs) {
  std::map<std::string, std::string> before;
  for (const std::string& name : model.quantity_names()) {
    if ((!contains(inputs, name) && !model.is_set_by_event(name)) ||
        find_named(changes, name) != nullptr)
      before[name] = std::string(kBefore) + name;
  }
  for (Quantity copy : std::vector(model.quantities)) {
    if (!before.contains(copy.name())) continue;
    copy.value.name = before.at(copy.name());
    copy.value.syntax = with_names(copy.value.syntax, before);
    model.quantities.push_back(std::move(copy));
  }
  for (Formula change : changes) {
    Quantity& quantity = model.at(change.name, change.location);
    change.syntax = with_names(change.syntax, {{change.name, before.at(change.name)}});
    quantity.value = std::move(change);
  }
}

InputErrors errors_of_inputs(const FittedModel& fit, const Indices& axes) {
  const Information& information = fit.best->information;
  InputErrors errors{.freedom = information.freedom,
                     .freedom_of_surprises = std::max(information.fitted, 4.0)};
  if (fit.uncertainty.method == IntervalMethod::kNone) return errors;
  for (const Vector& replicate : fit.uncertainty.replicates)
    errors.draws.push_back(values_at(replicate, axes));
  if (errors.draws.empty() && information.covariance.size() > 0)
    errors.covariance = information.spread_of(axes);
  // A posterior's draws cover such a direction, as far as the priors let them.
  for (const Vector& direction :
       fit.uncertainty.posterior ? std::vector<Vector>() : information.flat_directions) {
    const Vector own = values_at(direction, axes);
    if (largest_magnitude(own) > 0) errors.flat_directions.push_back(own);
  }
  return errors;
}

WorkingModel working_model_of(const FittedModel& fit, const Group& group) {
  const Specification& spec = fit.experiment->spec;
  const Space& space = fit.best->space;
  Indices axes = group.axes;
  std::erase_if(axes,
                [&](std::size_t i) { return space.axes[i].role == Axis::Role::kReportingFactor; });
  WorkingModel working{.group = group.name,
                       .by = group.name.empty() ? Names() : spec.data.by,
                       .model = group.model,
                       .inputs = space.only(axes),
                       .values = space.values(fit.best->point, axes),
                       .errors = errors_of_inputs(fit, axes),
                       .smoothing = {fit.experiment->smoothing.curves},
                       .axis = group.axis,
                       .time_name = group.data->time_name,
                       .period = group.data->period,
                       .span = {std::ranges::min(group.fitted.rows.times), group.end(0)},
                       .solver = spec.model.solver,
                       .level = fit.best->options.level,
                       .seed = spec.search.seed,
                       .periods_ahead = spec.inference.forecast,
                       .derived = spec.model.derived};
  for (const Warning& warning : fit.warnings) {
    if (!contains(working.warning_codes, warning.code))
      working.warning_codes.push_back(warning.code);
  }
  for (Axis& axis : working.inputs.axes) axis.name = axis.parameter;
  Indices plain = first_indices(axes.size());
  std::erase_if(plain, [&](std::size_t p) { return working.inputs.axes[p].is_latent(); });
  hold_everywhere(working.model, working.inputs.only(plain).names(),
                  values_at(working.values, plain));
  // The factors of reporting were added to the model's own derived values.
  working.model.derived = spec.model.model.definition().derived;
  const Rows& rows = group.fitted.rows;
  for (std::size_t k = 0; k < rows.series_count(); ++k)
    working.observed.push_back(
        {group.fitted.probes[k], group.data->names[rows.kinds[k]], rows.part(rows.observed, k)});
  return working;
}

}  // namespace

void WorkingModel::extend_to(double time) {
  const std::optional<FutureModel> future = with_future_knots(model, smoothing, {{{}, {time}}});
  if (!future) return;
  model = future->model;
  errors.first_surprise = values.size();
  errors.surprises = future->deviations;
  for (const std::string& name : future->inputs)
    inputs.axes.push_back({.name = name, .role = Axis::Role::kKnot});
  values.resize(inputs.size());
}

void WorkingModel::set(const std::vector<Formula>& settings) {
  model.apply(settings);
  if (!settings.empty())
    change_preludes(model, [&](ModelDefinition& earlier) { earlier.apply(settings); });
  for (const Formula& setting : settings) {
    rename_inputs(inputs, setting.name, kUnused);
    const auto curve = std::ranges::find(model.curves, setting.name, &Curve::parameter);
    if (curve == model.curves.end()) continue;
    smoothing.curves.erase(smoothing.curves.begin() + (curve - model.curves.begin()));
    model.curves.erase(curve);
  }
}

WorkingModel WorkingModel::changed_by(const std::vector<Formula>& changes) const {
  WorkingModel changed = *this;
  const Names names = inputs.names();
  for (const Formula& change : changes)
    changed.model.at(change.name, change.location);  // or refuses
  apply_changes(changed.model, changes, names);
  // What came before time 0 stays as it was.
  std::vector<Formula> none = changes;
  for (Formula& formula : none) formula.syntax = make_name(formula.name);
  change_preludes(changed.model,
                  [&](ModelDefinition& earlier) { apply_changes(earlier, none, names); });
  for (const Formula& change : changes) {
    rename_inputs(changed.inputs, change.name, kBefore);
    for (Curve& curve : changed.model.curves) {
      if (curve.parameter == change.name) curve.parameter.insert(0, kBefore);
    }
  }
  return changed;
}

const ObservedCurve* WorkingModel::series_of(const std::string& target) const {
  const auto found = std::ranges::find(
      observed, target, [](const ObservedCurve& each) { return each.probe.target.text(); });
  return found != observed.end() ? &*found : nullptr;
}

std::size_t WorkingModel::input_for(const std::string& name, const Location& where) {
  if (const auto known = index_of(inputs.names(), name)) return *known;
  const Quantity& quantity = model.at(name, where);
  const double value =
      quantity_values(model, inputs.names(), values)[&quantity - model.quantities.data()];
  if (std::isnan(value))
    refuse(
        where,
        "{} changes with time, so it has no one value. Write it in terms of a parameter that has.",
        name);
  inputs.axes.push_back(
      {.name = name, .min = quantity.min, .max = quantity.max, .parameter = name});
  values.push_back(value);
  return values.size() - 1;
}

ModelDefinition WorkingModel::held_at(const Vector& input_values) const {
  ModelDefinition held = model;
  Indices used = first_indices(inputs.size());
  std::erase_if(used, [&](std::size_t p) { return inputs.axes[p].name.starts_with(kUnused); });
  if (!used.empty())
    hold_everywhere(held, inputs.only(used).names(), values_at(input_values, used));
  return held;
}

std::vector<WorkingModel> working_models_of(const FittedModel& fit) {
  std::vector<WorkingModel> all;
  for (const Group& group : fit.experiment->groups) all.push_back(working_model_of(fit, group));
  return all;
}

}  // namespace fracalib
