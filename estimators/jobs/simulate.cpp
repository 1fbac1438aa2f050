#include "jobs/simulate.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/stability.hpp"
#include "expression/lowering.hpp"
#include "inference/diagnostics.hpp"
#include "study/model_setup.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

constexpr double kRegressivityHorizon = 100;

Vector requested_times(const Settings& settings, const ModelDefinition& model) {
  const Location where = settings.location("times");
  if (settings.times.empty())
    refuse("say at which times: --times 0:100:1, or a list such as 1,10,100");
  const Names ends = split(settings.times, ':');
  if (ends.size() != 2 || split(settings.times, ',').size() > 1)
    return parse_values(settings.times, limits::kOutputTimes, where);
  const double from = parse_constant(ends[0], where);
  const double to = parse_constant(ends[1], where);
  Vector times = from < to && std::isfinite(to - from)
                     ? times_across(domain_of(model, from, to), 400)
                     : Vector();
  if (times.empty()) refuse(where, "the model has no time from {} to {}", from, to);
  return times;
}

}  // namespace

ModelDefinition model_at_starts(Settings settings) {
  for (const std::string& start : settings.start) {
    if (!has_named(settings.set, Assignment(start).name)) settings.set.push_back(start);
  }
  settings.free.clear();
  return configured_model(settings);
}

std::vector<Interval> domain_of(const ModelDefinition& model, double from, double to) {
  if (model.time_scale.empty()) return {{from, to}};
  std::vector<Interval> domain;
  for (const Interval& piece :
       TimeScale::parse(model.time_scale, model.time_scale_location).pieces(to)) {
    if (piece.to >= from && piece.from <= to)
      domain.push_back({std::max(piece.from, from), std::min(piece.to, to)});
  }
  return domain;
}

Vector times_across(const std::vector<Interval>& domain, std::size_t count) {
  Vector times;
  for (const auto& [from, to] : domain) {
    const double share = to > from ? (to - from) / (domain.back().to - domain.front().from) : 0;
    const auto parts = static_cast<std::size_t>(std::ceil(share * static_cast<double>(count)));
    times.push_back(from);
    for (std::size_t k = 1; k <= parts; ++k)
      times.push_back(k == parts ? to
                                 : from + (to - from) * static_cast<double>(k) /
                                              static_cast<double>(parts));
  }
  return times;
}

Simulation solve_at(const ModelDefinition& model, const Names& inputs, const Vector& values,
                    const SolverOptions& solver, const Vector& times) {
  const auto system = std::make_shared<System>(model, inputs, model.column_names());
  Vector sorted = times;
  std::sort(sorted.begin(), sorted.end());
  const Samples samples = Simulator(system, solver, {sorted, {}}).values(values);
  Simulation simulation{{{"t", times}}, check_solution(model, *system, values, solver, times)};
  for (const std::string& name : system->outputs) simulation.columns.push_back({name});
  for (const double time : times) {
    const auto row = static_cast<std::size_t>(std::lower_bound(sorted.begin(), sorted.end(), time) -
                                              sorted.begin());
    for (std::size_t k = 0; k < samples.outputs.size(); ++k)
      simulation.columns[1 + k].numbers.push_back(samples.outputs[k](row, 0));
  }
  return simulation;
}

SimulationResult run_simulation(const Settings& settings) {
  ModelDefinition model = model_at_starts(settings);
  return {solve_at(model, {}, {}, solver_options(settings), requested_times(settings, model)),
          std::move(model)};
}

Analysis run_analysis(const Settings& settings) {
  const double horizon = parse_number(settings.to).value_or(kRegressivityHorizon);
  return analyze_model(model_at_starts(settings), derived_formulas(settings), horizon);
}

}  // namespace fracalib
