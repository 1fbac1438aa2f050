#include "uses/simulation.hpp"

#include <algorithm>

#include "analysis/solution_checks.hpp"
#include "jobs/simulate.hpp"
#include "study/specify.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "uses/propagation.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kChosenTimes = 400;

Names varying_names(const ModelDefinition& model) {
  Names names;
  for (const Curve& curve : model.curves) names.push_back(curve.parameter);
  return names;
}

void add_bands(const WorkingModel& working, Simulation& simulation) {
  const Vector times = simulation.columns[0].numbers;
  Vector sorted = times;
  std::ranges::sort(sorted);
  Names names;
  for (const Column& column : std::span(simulation.columns).subspan(1))
    names.push_back(column.name);
  const Forward::Solve solve =
      make_forward(working.model, working.inputs, names)
          ->prepare(working.solver, {.times = sorted, .allows_gaps = !working.model.solver});
  const auto curves = [&](const Vector& inputs) {
    Vector all;
    for (const Matrix& output : solve(inputs, Derivatives::kNone).outputs) {
      for (const double time : times)
        all.push_back(output(std::ranges::lower_bound(sorted, time) - sorted.begin(), 0));
    }
    return all;
  };
  const Banded bands =
      propagate(working, curves, simulation.warnings, Indices(names.size(), times.size()));
  for (std::size_t k = 0; k < names.size(); ++k) {
    Varying curve = bands.curve(k * times.size(), names[k], times);
    simulation.columns.push_back({names[k] + ".lower", std::move(curve.lower)});
    simulation.columns.push_back({names[k] + ".upper", std::move(curve.upper)});
  }
}

// The rows of one variant, after the columns that tell it from the others.
std::vector<Column> keyed_columns(const Variant& variant, std::vector<Column> own) {
  const Vector times = own[0].numbers;
  const TimeAxis& axis = variant.working.axis;
  if (axis.has_dates && !variant.working.model.defines("date")) {
    Column& dates = *own.insert(own.begin() + 1, {"date"});
    for (const double t : times) dates.text.push_back(iso_text(axis.from_model(t)));
  }
  std::vector<Column> keys;
  if (!variant.working.group.empty())
    keys.push_back({"group", {}, Names(times.size(), variant.working.group)});
  for (const auto& [name, value] : variant.at) keys.push_back({name, Vector(times.size(), value)});
  own.insert(own.begin(), keys.begin(), keys.end());
  return own;
}

void append_rows(std::vector<Column>& table, const std::vector<Column>& more) {
  table.resize(more.size());
  for (std::size_t k = 0; k < more.size(); ++k) {
    table[k].name = more[k].name;
    table[k].numbers.insert(table[k].numbers.end(), more[k].numbers.begin(), more[k].numbers.end());
    table[k].text.insert(table[k].text.end(), more[k].text.begin(), more[k].text.end());
  }
}

}  // namespace

std::string Variant::label() const {
  Names parts;
  if (!working.group.empty()) parts.push_back(working.group);
  for (const auto& [name, value] : at) parts.push_back(name + " = " + exact_text(value));
  return join(parts);
}

std::vector<Variant> variants_of(const OpenModels& open, const SweepSpec& over) {
  std::vector<Variant> variants;
  for (const WorkingModel& working : open.groups) variants.push_back({{}, working});
  for (std::size_t k = 0; k < over.names.size(); ++k) {
    const Location where{"--over " + in_quotes(over.names[k])};
    for (const Variant& shorter : std::exchange(variants, {})) {
      for (const double value : over.grid[k]) {
        Variant& variant = variants.emplace_back(shorter);
        variant.at.emplace_back(over.names[k], value);
        variant.working.set({Formula::number(over.names[k], value, where)});
      }
    }
  }
  return variants;
}

Simulation simulate_with_bands(const WorkingModel& working, const Vector& times) {
  Simulation simulation = solve_at(working.model, working.inputs, working.values, working.solver,
                                   times, varying_names(working.model));
  if (const auto held = check_inputs(working.model, std::ranges::max(times)))
    simulation.warnings.push_back(*held);
  if (working.has_bands()) add_bands(working, simulation);
  return simulation;
}

Vector times_for(const WorkingModel& working, const std::optional<TimesSpec>& wanted) {
  Vector times;
  if (!wanted) {
    for (const ObservedCurve& series : working.observed)
      times.insert(times.end(), series.probe.times.begin(), series.probe.times.end());
    for (int ahead = 0; ahead <= working.periods_ahead; ++ahead)
      times.push_back(working.end_after(ahead));
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
  }
  const auto& [listed, from, to, where] = *wanted;
  if (!listed.empty()) return listed;
  if (from < to && std::isfinite(to - from))
    times = times_across(domain_of(working.model, from, to), kChosenTimes);
  if (times.empty()) refuse(where, "the model has no time from {} to {}", from, to);
  return times;
}

SimulationResult run_simulation(const Settings& settings) {
  const Specification spec = specify(settings, kSimulate);
  SimulationResult result{{}, std::make_shared<const OpenModels>(spec)};
  // A date may lie at another model time in each group.
  const auto times_of = [&](const WorkingModel& working) {
    const bool is_as_fitted = spec.fit.is_given() && settings.times.empty();
    return times_for(working, is_as_fitted ? std::nullopt
                                           : std::optional(specify_times(settings, working.axis)));
  };
  check_plot(spec.plot, result.open->groups[0].model, varying_names(result.open->groups[0].model));
  std::vector<Variant> variants = variants_of(*result.open, specify_over(settings));
  if (variants.size() * times_of(variants[0].working).size() > limits::kOutputTimes)
    refuse("this would print more than {} rows. Ask for fewer times, or fewer values of --over.",
           limits::kOutputTimes);
  result.variants.resize(variants.size());
  const auto solve = [&](std::size_t k) {
    WorkingModel& working = variants[k].working;
    const Vector times = times_of(working);
    try {
      working.extend_to(std::ranges::max(times));
      result.variants[k] = {simulate_with_bands(working, times), variants[k].label(), working.axis};
    } catch (const ComputationError& error) {
      if (variants.size() == 1) throw;
      give_up("at {}, {}", variants[k].label(), error.what());
    }
  };
  with_threads(spec.threads, [&] {
    for (std::size_t k = 0; k < variants.size(); ++k) solve(k);
  });
  for (std::size_t k = 0; k < variants.size(); ++k) {
    append_rows(result.columns, keyed_columns(variants[k], result.variants[k].columns));
    const std::vector<Warning> earlier = result.warnings;
    for (Warning warning : result.variants[k].warnings) {
      if (variants.size() > 1)
        warning.message = fmt::format("at {}, {}", variants[k].label(), warning.message);
      if (std::ranges::count(earlier, warning.code, &Warning::code) == 0)
        result.warnings.push_back(warning);
    }
  }
  result.warnings.insert(result.warnings.end(), result.open->warnings.begin(),
                         result.open->warnings.end());
  result.notes = result.open->notes;
  return result;
}

}  // namespace fracalib
