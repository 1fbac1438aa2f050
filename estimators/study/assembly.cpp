// Puts a calibration together: groups, one space for them all, a term for each, the loss, priors.

#include <algorithm>
#include <map>

#include "analysis/derived.hpp"
#include "analysis/jumps.hpp"
#include "analysis/solution_checks.hpp"
#include "analysis/steady_states.hpp"
#include "analysis/transmission.hpp"
#include "model/scope.hpp"
#include "objective/noise_size.hpp"
#include "solver/equilibration.hpp"
#include "study/latent.hpp"
#include "study/model_setup.hpp"
#include "study/noise_plan.hpp"
#include "study/option_notes.hpp"
#include "study/petab/solved_sizes.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// A note that many groups have is given once.
Names notes_of(const std::vector<Group>& groups) {
  if (groups[0].name.empty()) return groups[0].notes;
  std::map<std::string, Names> owners;
  Names notes;
  for (const Group& group : groups) {
    for (const std::string& note : group.notes) {
      if (!owners.contains(note)) notes.push_back(note);
      owners[note].push_back(in_quotes(group.name));
    }
  }
  for (std::string& note : notes) {
    const Names& names = owners[note];
    note +=
        names.size() == groups.size() ? " (in every group)" : " (in " + list_some(names, 6) + ")";
  }
  return notes;
}

InferenceOptions inference_for(const Specification& spec, const Loss& loss) {
  const InferenceSpec& wanted = spec.inference;
  const bool is_likelihood = loss.traits().is_likelihood;
  const IntervalMethod method = wanted.method.value_or(usual_method(wanted, is_likelihood));
  if (!is_likelihood && method != IntervalMethod::kBootstrap && method != IntervalMethod::kNone) {
    refuse(wanted.method_location,
           "{} intervals need a likelihood: rmse, log-rmse, poisson, negbin or --noise. For this "
           "loss, use --intervals bootstrap.",
           name_of(method));
  }
  if (method == IntervalMethod::kPosterior && !loss.traits().has_gradient)
    refuse(
        wanted.method_location,
        "sampling needs the gradient of your likelihood. Give it one, or use --intervals profile.");
  return {method, wanted.level, wanted.replicates, spec.search, wanted.chains};
}

// A bundled data set gives the population, unless the study has its own.
Choices choices_for(const ModelSpec& spec, const Cases& cases, Names& notes) {
  Choices choices = spec.choices;
  const ModelDefinition& model = spec.model.definition();
  if (cases.population && contains(Model::bundled_names(), model.origin) &&
      model.find("N") != nullptr && !choices.sets("N") && !choices.frees("N")) {
    choices.set.push_back(*cases.population);
    notes.push_back(fmt::format("took N = {} from the data set (--set N=... changes that)",
                                cases.population->text));
  }
  return choices;
}

// An initial value that the groups share cannot pass the smallest of their populations.
void fit_into_smaller_group(Axis& axis, double population) {
  axis.max = population;
  axis.is_max_natural = true;
  for (double* value : {&axis.start, &axis.likely_min, &axis.likely_max})
    *value = std::min(*value, population);
}

// `formulas` are by series, and null for one whose size is no formula.
Group::StageMaker stated_sizes(const std::vector<std::shared_ptr<const SizeFormula>>& formulas) {
  return [formulas](const Group& /*group*/, const Sample& sample, Term& term) {
    for (std::size_t k = 0; k < formulas.size(); ++k)
      term.noise_stages.push_back(std::make_shared<StatedSizes>(
          sample.first_row(k), sample.probes[k].times, formulas[k], sample.sizes[k]));
  };
}

class Assembly {
 public:
  Assembly(Calibration& result, const Cases& cases, Calibration::Curves curves)
      : result_(result),
        spec_(result.spec),
        objective_(result.objective),
        choices_(choices_for(spec_.model, cases, notes_)),
        noise_(spec_, cases.observations, choices_),
        loss_(spec_.loss.options) {
    for (const NoisePlan::Kind& kind : noise_.kinds()) loss_.noise.push_back(kind.model);
    result.groups.reserve(cases.groups.size());
    for (const GroupCases& group : cases.groups) add_group(cases, group);
    join_spaces();
    check_names();
    if (curves == Calibration::Curves::kVary) add_curves(result, choices_.vary);
    if (spec_.data.has_weekdays)
      std::ranges::copy(add_weekdays(result, find_named(choices_.each, "weekday") != nullptr),
                        std::back_inserter(notes_));
    check_size();
    for (std::size_t g = 0; g < result.groups.size(); ++g) add_term(g);
    add_loss();
    add_priors();
    if (const auto moved = check_window(spec_)) result.warnings.push_back(*moved);
    result.notes = cases.notes;
    for (const Names& more : {notes_of(result.groups), notes_})
      result.notes.insert(result.notes.end(), more.begin(), more.end());
  }

 private:
  void add_group(const Cases& cases, const GroupCases& own) {
    Group& group = result_.groups.emplace_back(
        Group{naming_group(own.name, [&] { return Timeline(spec_, cases, own); }), own.name});
    ModelSpec model = spec_.model;
    model.choices = choices_;
    model.choices.set_by_column.clear();
    for (const auto& [name, where, column] : choices_.set_by_column) {
      const Formula* const varying = find_named(own.set_by_inputs, name);
      model.choices.set.push_back(
          varying != nullptr ? *varying : Formula::number(name, own.constants.at(column), where));
    }
    const std::vector<Quantity> for_noise = noise_.quantities(group.fitted.rows);
    group.model = own.conditions.empty() ? configured_model(model, for_noise)
                                         : model_under(own.conditions, model, for_noise);
    add_delayed_outputs(cases.observations, group.model);
    place_in_time(group.model, group.axis, own.inputs);
    if (const auto held = check_inputs(group.model, group.end(spec_.inference.forecast))) {
      if (std::ranges::count(result_.warnings, held->code, &Warning::code) == 0)
        result_.warnings.push_back(*held);
    }
    if (&group == result_.groups.data()) {
      if (const auto unlisted = list_all_infected_states(group.model))
        result_.warnings.push_back(*unlisted);
    }
    group.model.new_infections = result_.model().new_infections;
    spaces_.push_back(free_space(model.choices, group.model, group.data_sizes(), group.name));
  }

  // Groups whose conditions begin alike share those steady states.
  ModelDefinition model_under(const std::vector<Condition>& conditions, const ModelSpec& spec,
                              const std::vector<Quantity>& for_noise) {
    ModelDefinition model;
    Names chain;
    for (const Condition& condition : conditions) {
      std::shared_ptr<const Prelude>& rest = resting_states_[chain];
      if (!rest && !chain.empty())
        rest = make_resting_state(std::move(model), "the condition " + in_quotes(chain.back()));
      model = configured_model(spec, for_noise, condition.settings);
      model.prelude = rest;
      model.states_set_anew = condition.states_set;
      if (condition.at_rest) model.frozen_time = kEndOfTime;
      chain.push_back(condition.name);
    }
    return model;
  }

  // Steady states are found at order 1, which serves every order only if the way there is no
  // matter.
  void check_order_of_rest(std::size_t g, const Vector& start) const {
    const Group& group = result_.groups[g];
    Scope scope(group.model, group.inputs);
    const auto is_classical = [&](const std::string& state) {
      return scope.constant_value(order_name(state)) == 1.0;
    };
    if (std::ranges::all_of(group.model.state_names(), is_classical)) return;
    try {
      if (!is_rest_path_dependent(group.model, group.inputs, start)) return;
    } catch (const ComputationError&) {
      return;  // the search will tell of values that reach no steady state
    }
    refuse(result_.cases.groups[g].conditions.back().at_rest.value_or(Location()),
           "at the time inf, this model's state depends on the way there, as a final size does, "
           "and that is found at order 1 only. "
           "For a fractional order, put the time of the last measurement in place of inf.");
  }

  // This alone decides the order of a group's inputs. Those that the solve takes come first.
  void arrange_inputs(Group& group, const Names& outputs) const {
    const Space& space = objective_.space;
    std::ranges::stable_sort(group.axes, {}, [&](std::size_t i) {
      return std::max(space.axes[i].role, Axis::Role::kOrder);
    });
    // Of the many parameters of a set of experiments, few enter any one solve.
    const Names used = spec_.data.problem
                           ? inputs_of_solve(group.model, space.only(group.axes).names(), outputs)
                           : Names();
    const auto unsolved =
        std::stable_partition(group.axes.begin(), group.axes.end(), [&](std::size_t i) {
          return spec_.data.problem ? contains(used, space.axes[i].name)
                                    : space.axes[i].is_solved();
        });
    group.solved_inputs = space.only(group.axes);
    for (Axis& axis : group.solved_inputs.axes) axis.name = axis.parameter;
    group.inputs = group.solved_inputs.names();
    group.solved_inputs.axes.resize(unsolved - group.axes.begin());
  }

  [[nodiscard]] Names outputs_of(const Group& group) const {
    Names outputs;
    for (const std::size_t kind : group.fitted.rows.kinds) {
      const Observation& observation = result_.cases.observations[kind];
      for (const std::string& output :
           {observation.solved_target().output, observation.size_output}) {
        if (!output.empty() && !contains(outputs, output)) outputs.push_back(output);
      }
    }
    return outputs;
  }

  // Every group has the same free parameters.
  void join_spaces() {
    Names for_noise;
    for (const Quantity& quantity : noise_.quantities(result_.groups[0].fitted.rows))
      for_noise.push_back(quantity.name());
    std::vector<Axis>& axes = objective_.space.axes;
    for (std::size_t p = 0; p < spaces_[0].size(); ++p) {
      for (std::size_t g = 0; g < spaces_.size(); ++g) {
        Axis& own = spaces_[g].axes[p];
        if (contains(for_noise, own.parameter)) own.role = Axis::Role::kNoise;
        if (g == 0 || !own.group.empty()) axes.push_back(own);
        axes.back().likely_min = std::min(axes.back().likely_min, own.likely_min);
        axes.back().likely_max =
            std::clamp(own.likely_max, axes.back().likely_max, axes.back().max);
        if (own.max < axes.back().max) fit_into_smaller_group(axes.back(), own.max);
        result_.groups[g].axes.push_back(axes.size() - 1);
      }
      const Axis& last = axes.back();
      if (last.role == Axis::Role::kNoise && last.group.empty() && !choices_.vary.empty())
        result_.smoothing.noise.push_back({axes.size() - 1, last.coordinate(last.start)});
    }
  }

  void check_size() const {
    if (objective_.space.size() <= limits::kFreeValues) return;
    refuse(
        "this fit has {} free values, more than the limit of {}. Share more of them, or use batch.",
        objective_.space.size(), limits::kFreeValues);
  }

  void check_names() const {
    Names free;
    for (const Axis& axis : spaces_[0].axes) free.push_back(axis.parameter);
    for (const auto& [name, where] : choices_.each) {
      if (contains(free, name) || (name == "weekday" && spec_.data.has_weekdays)) continue;
      refuse(where, "{} is not a free parameter, so it cannot differ by group. {}", in_quotes(name),
             result_.model().find(name) != nullptr
                 ? "Add it to --free, or take it from a column with --set NAME=@COLUMN."
                 : suggest(name, free));
    }
    const Names labels = objective_.space.names();
    for (const Formula& start : choices_.starts) {
      if (contains(free, start.name) || contains(labels, start.name)) continue;
      refuse(start.location, "{} is not a free parameter. {}", in_quotes(start.name),
             suggest(start.name, labels));
    }
  }

  void add_term(std::size_t g) {
    Group& group = result_.groups[g];
    const Names outputs = outputs_of(group);
    arrange_inputs(group, outputs);
    const Space own = objective_.space.only(group.axes);
    const Vector start = own.values(own.start());
    if (group.model.frozen_time) check_order_of_rest(g, start);

    std::vector<std::shared_ptr<const SizeFormula>> formulas;
    for (std::size_t k = 0; k < group.fitted.probes.size(); ++k) {
      group.series.push_back(rows_.series_count());
      rows_.append(group.fitted.rows, k);
      formulas.push_back(size_formula(group, k, start));
    }
    group.forward = make_forward(group.model, group.solved_inputs, outputs);
    const bool is_discrete = !group.model.time_scale.empty() || spec_.model.solver.has_fixed_step();
    for (const std::string& name :
         inputs_with_jumps(group.model, group.inputs, outputs, is_discrete))
      objective_.space.axes[group.axes[index_of(group.inputs, name).value()]].has_jumps = true;
    const bool has_sizes = std::any_of(
        loss_.noise.begin(), loss_.noise.end(),
        [](const NoiseModel& noise) { return noise.size != NoiseModel::Size::kEstimated; });
    if (has_sizes) group.stage_makers.push_back(stated_sizes(formulas));
    petab::add_solved_sizes(group, result_.cases.observations, spec_.model.solver);
    objective_.terms.push_back(result_.outlook(g, group.fitted).term);
  }

  std::shared_ptr<const SizeFormula> size_formula(const Group& group, std::size_t k,
                                                  const Vector& inputs) {
    const std::size_t kind = group.fitted.rows.kinds[k];
    if (noise_.kinds().empty()) return nullptr;
    const std::optional<Formula>& size = noise_.kinds()[kind].size;
    if (!size) return nullptr;
    if (!result_.cases.observations[kind].size_output.empty()) {
      loss_.noise[kind].size = NoiseModel::Size::kFitted;
      return nullptr;
    }
    auto formula = std::make_shared<const SizeFormula>(*size, group.model, group.inputs);
    if (!formula->is_known()) {
      loss_.noise[kind].size = NoiseModel::Size::kFitted;
      return formula;
    }
    const Vector& times = group.fitted.probes[k].times;
    const Matrix known = formula->at(inputs, times, Matrix::Zero(times.size(), 1));
    for (const double value : entries(known)) {
      if (value > 0 && std::isfinite(value)) continue;
      refuse(size->location, "the size of the noise must be a positive number, but is {}", value);
    }
    return formula;
  }

  void add_loss() {
    Names free;
    for (const Axis& axis : objective_.space.axes) {
      if (!axis.is_latent()) free.push_back(axis.name);
    }
    if (rows_.size() < free.size() && !spec_.data.problem) {
      refuse(Location{rows_.source},
             "there are fewer rows ({}) than free parameters ({}: {}). Fix some with --set, or "
             "choose with --free.",
             rows_.size(), free.size(), list_some(free));
    }
    const bool has_weights = std::any_of(rows_.weights.begin(), rows_.weights.end(),
                                         [](double weight) { return weight != 1; });
    if (has_weights && !spec_.loss.takes_weights) {
      refuse(
          "a loss function is not given the weights. Apply them inside it, and leave out "
          "'weight'; or use a custom loss, which sees them.");
    }
    loss_.settle(rows_);
    if (loss_.log_offset > 0) {
      notes_.push_back(fmt::format("the data hold zeros, so {} adds {} before taking logarithms",
                                   spec_.loss.noise.empty() ? "log-rmse" : "lognormal noise",
                                   loss_.log_offset));
    }
    for (std::size_t k = 0; k < rows_.series_count() && !noise_.kinds().empty(); ++k) {
      const NoisePlan::Kind& kind = noise_.kinds()[rows_.kinds[k]];
      // Under the short forms rmse and log-rmse, the loss itself is the size.
      const bool is_listed = kind.model.family == NoiseFamily::kNegbin || !spec_.loss.noise.empty();
      if (is_listed && !kind.size && !kind.name.empty() &&
          find_named(result_.estimated_sizes, kind.name) == nullptr)
        result_.estimated_sizes.push_back({kind.name, k});
    }
    for (const NoisePlan::Kind& kind : noise_.kinds())
      result_.implied_sizes.push_back(kind.is_implied && !kind.size ? kind.name : "");
    objective_.loss_options = std::make_shared<const LossOptions>(loss_);
    objective_.loss = make_loss(loss_, rows_);
    add_reported_loss();
    objective_.precision = result_.model().rates.empty() ? 0 : spec_.model.solver.tolerance;
    objective_.has_cheap_derivatives = !spec_.model.solver.has_fixed_step();
  }

  void add_reported_loss() {
    LossOptions options = loss_;
    for (std::size_t k = 0; k < options.noise.size(); ++k) {
      if (noise_.kinds()[k].is_implied) options.noise[k].size = NoiseModel::Size::kEstimated;
    }
    result_.reported_options = std::make_shared<const LossOptions>(options);
    result_.reported_loss = choices_.vary.empty() ? objective_.loss : make_loss(options, rows_);
  }

  // Where a rate depends on t there is no R0 at any point, and so nothing that is made from it.
  void require_value(const Quantities& quantities, std::size_t index, const Location& where) const {
    const Group& group = result_.groups[0];
    const auto [set, place] = quantities.place_of(index);
    if (group.model.new_infections.empty() || !System(group.model, group.inputs, {}).is_forced ||
        set->function->reads_curve(place) ||
        !std::isnan(
            objective_.value_of(quantities.penalty(index, {}), objective_.space.start(), false)
                .quantity))
      return;
    refuse(
        where,
        "{} has no value here, since there is no R0 where a rate {}. Put the prior on a parameter.",
        quantities.list()[index].name, choices_.vary.empty() ? "depends on t" : "varies");
  }

  // A prior on NAME is one on each group's own, unless that has a prior by its full name.
  void add_priors() {
    if (choices_.priors.empty()) return;
    const Quantities quantities = result_.quantities(objective_.space.start());
    const std::vector<Parameter>& list = quantities.list();
    for (const auto& [name, where, prior] : choices_.priors) {
      Names labels;
      bool is_known = false;
      for (std::size_t i = 0; i < list.size(); ++i) {
        labels.push_back(list[i].name);
        if (list[i].name != name && plain_name(list[i]) != name) continue;
        is_known = true;
        if (!list[i].free) require_value(quantities, i, where);
        if (list[i].name == name || find_named(choices_.priors, list[i].name) == nullptr)
          objective_.penalties.push_back(quantities.penalty(i, prior));
      }
      if (is_known) continue;
      refuse(where, "{} is not a free parameter or a derived value. {}", in_quotes(name),
             suggest(name, labels));
    }
  }

  Calibration& result_;
  const Specification& spec_;
  Objective& objective_;
  Names notes_;
  Choices choices_;
  NoisePlan noise_;
  LossOptions loss_;
  std::vector<Space> spaces_;                                       // by group
  std::map<Names, std::shared_ptr<const Prelude>> resting_states_;  // by chain of conditions
  Rows rows_;
};

}  // namespace

Calibration::Calibration(Specification specification, Cases data, Curves curves)
    : Experiment{std::move(specification), std::move(data)} {
  const Assembly assembly(*this, cases, curves);
  inference = inference_for(spec, *objective.loss);
  if (inference.method == IntervalMethod::kPosterior)
    require_room_to_sample(objective.space.size(), inference.chains);
}

}  // namespace fracalib
