#include "jobs/simulate.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/solution_checks.hpp"
#include "objective/forward.hpp"
#include "study/model_setup.hpp"
#include "study/noise_plan.hpp"

namespace fracalib {
namespace {

// An output such as deaths / cases may have no value at some times, where the states do have one.
void blank_gaps(Simulation& simulation) {
  const Vector& times = simulation.columns[0].numbers;
  Names gaps;
  bool has_value = false;
  for (Column& column : std::span(simulation.columns).subspan(1)) {
    const auto is_gap = [](double value) { return !std::isfinite(value); };
    const auto first = std::ranges::find_if(column.numbers, is_gap);
    has_value = has_value || !std::ranges::all_of(column.numbers, is_gap);
    if (first == column.numbers.end()) continue;
    gaps.push_back(fmt::format("{} is not a finite number at t = {:.6g}", column.name,
                               times[first - column.numbers.begin()]));
    std::ranges::replace_if(column.numbers, is_gap, kNaN);
  }
  if (gaps.empty()) return;
  if (!has_value) give_up("{}", gaps[0]);
  simulation.warnings.push_back(
      {"no-value", list_some(gaps, 6) + ". Every such cell is left blank."});
}

}  // namespace

ModelDefinition model_at_starts(Specification spec) {
  spec.model.choices.hold_at_starts();
  drop_noise_choices(spec);
  return configured_model(spec.model);
}

Simulation solve_at(const ModelDefinition& model, const Space& inputs, const Vector& values,
                    const SolverOptions& solver, const Vector& times, const Names& more_columns) {
  Names columns = model.column_names();
  columns.insert(columns.end(), more_columns.begin(), more_columns.end());
  const ForwardPtr forward = make_forward(model, inputs, columns);
  Vector sorted = times;
  std::sort(sorted.begin(), sorted.end());
  const Samples samples = forward->prepare(solver, {.times = sorted, .allows_gaps = !model.solver})(
      values, Derivatives::kNone);
  Simulation simulation{{{"t", times}},
                        check_solution(model, inputs.names(), values, solver, sorted, &samples)};
  for (const std::string& name : forward->outputs()) simulation.columns.push_back({name});
  for (const double time : times) {
    const auto row = static_cast<std::size_t>(std::lower_bound(sorted.begin(), sorted.end(), time) -
                                              sorted.begin());
    for (std::size_t k = 0; k < samples.outputs.size(); ++k)
      simulation.columns[1 + k].numbers.push_back(samples.outputs[k](row, 0));
  }
  blank_gaps(simulation);
  return simulation;
}

}  // namespace fracalib
