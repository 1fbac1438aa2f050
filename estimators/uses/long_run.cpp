#include "uses/long_run.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/bifurcations.hpp"
#include "analysis/derived.hpp"
#include "analysis/stability.hpp"
#include "analysis/undelayed.hpp"
#include "study/specify.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "uses/propagation.hpp"
#include "uses/simulation.hpp"

namespace fracalib {
namespace {

// A model that changes with time has no equilibria, so each curve stays where the data left it.
Vector with_levels_at_last_knots(const WorkingModel& working, Vector values) {
  const Names names = working.inputs.names();
  for (const Curve& curve : working.model.curves) {
    double& level = values[index_of(names, curve.parameter).value()];
    level = curve.inverse_link(curve.link(level) +
                               values[index_of(names, curve.knot_name(curve.knots - 1)).value()]);
  }
  return values;
}

ModelDefinition steady_model(const WorkingModel& working) {
  ModelDefinition model = working.held_at(with_levels_at_last_knots(working, working.values));
  model.curves.clear();
  return model;
}

// Each equilibrium is followed from where it is at the optimum.
void add_intervals(const WorkingModel& working, const CurveSetting& setting, Analysis& analysis) {
  ModelDefinition model = working.model;
  model.curves.clear();
  const DerivedValues derived(model, working.inputs, working.derived, setting);
  const System system(without_delays(model), working.inputs.names(), {});
  const auto results = [&](const Vector& given) {
    const Vector inputs = with_levels_at_last_knots(working, given);
    Vector all = derived.values(inputs);
    for (const Equilibrium& equilibrium : analysis.equilibria) {
      SteadyStates steady(system, inputs);
      Vector start = steady.initial();
      for (const auto& [name, value] : equilibrium.state)
        start[index_of(system.states, name).value()] = value;
      const std::optional<Vector> moved = steady.settle(start, steady.active());
      for (const auto& [name, value] : equilibrium.state)
        all.push_back(moved && steady.is_isolated(*moved)
                          ? (*moved)[index_of(system.states, name).value()]
                          : kNaN);
    }
    return all;
  };
  const Banded bands = propagate(working, results, analysis.warnings);
  std::size_t k = 0;
  for (const std::string& name : derived.names()) {
    Parameter value = bands.parameter(k++, name);
    if (name != name_of_r0(model) || !analysis.r0) {
      analysis.intervals.push_back(value);
      continue;
    }
    value.lower = std::max(value.lower, 0.0);
    const auto coverage = [](double r0) { return r0 < 1 ? 0 : 1 - 1 / r0; };
    analysis.intervals.push_back(value);
    analysis.intervals.push_back({.name = "critical_coverage",
                                  .value = coverage(value.value),
                                  .lower = coverage(value.lower),
                                  .upper = coverage(value.upper)});
  }
  for (Equilibrium& equilibrium : analysis.equilibria) {
    for (const auto& state : equilibrium.state)
      equilibrium.intervals.push_back(bands.parameter(k++, state.first));
  }
}

Analysis analysis_of(const Variant& variant, const Settings& settings) {
  const WorkingModel& working = variant.working;
  if (working.model.solver)
    refuse("{} has a solver of its own, and so no equations to analyse",
           in_quotes(working.model.name));
  const bool is_fit = !working.observed.empty();
  const double horizon = is_fit ? specify_end(settings, working.axis).value_or(working.end())
                                : specify_horizon(settings);
  const CurveSetting setting{is_fit ? working.solver : SolverOptions(),
                             {is_fit ? working.span.from : 0, horizon},
                             working.period.length / working.axis.unit,
                             working.axis};
  // A peak of the fitted curve is no peak of the model that is held steady.
  WorkingModel own = working;
  if (!working.model.curves.empty()) own.derived = specify_model(settings).derived;
  Analysis analysis = analyze_model(steady_model(own), own.derived, setting);
  if (own.has_bands()) add_intervals(own, setting, analysis);
  for (const Curve& curve : working.model.curves)
    analysis.notes.push_back(
        fmt::format("{} varied in the fit, and is held here at its last value", curve.parameter));
  analysis.at = variant.at;
  analysis.group = working.group;
  return analysis;
}

}  // namespace

AnalysisResult run_analysis(const Settings& settings) {
  const Specification spec = specify(settings, kAnalyze);
  AnalysisResult result{{}, std::make_shared<const OpenModels>(spec), specify_over(settings)};
  const OpenModels& open = *result.open;
  check_plot(spec.plot, open.groups[0].model);
  if (!result.over.names.empty()) static_cast<void>(open.only_group("analyze --over"));
  const std::vector<Variant> variants = variants_of(open, result.over);
  std::vector<Analysis> points(variants.size());
  with_threads(spec.threads, [&] {
    points[0] = analysis_of(
        variants[0], settings);  // so that bad input gives one error on any number of threads
    Progress progress("points", points.size() - 1);
    parallel_for(points.size() - 1, [&](std::size_t k) {
      points[k + 1] = analysis_of(variants[k + 1], settings);
      progress.advance();
    });
  });
  Analysis& analysis = result;
  if (points.size() == 1 && result.over.names.empty()) {
    analysis = std::move(points[0]);
  } else {
    analysis.model = points[0].model;
    analysis.points = std::move(points);
    for (const Analysis& point : analysis.points) {
      for (const Warning& warning : point.warnings) warn_once(analysis.warnings, warning);
    }
  }
  if (result.over.names.size() == 1)
    trace_bifurcations(steady_model(variants[0].working), result.over.names[0], analysis);
  analysis.warnings.insert(analysis.warnings.end(), open.warnings.begin(), open.warnings.end());
  analysis.notes.insert(analysis.notes.end(), open.notes.begin(), open.notes.end());
  return result;
}

}  // namespace fracalib
