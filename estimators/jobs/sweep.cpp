// Each point is first fitted on its own, and then again from its neighbours' optima until none
// improves. A warm start is kept only if it is better, so a bad one cannot bend the curve.

#include "jobs/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "study/orders.hpp"
#include "study/study_data.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace fracalib {
namespace {

// Neighbours share what they find, so each point needs fewer starts than a lone fit.
constexpr int kColdStarts = 4;

Specification spec_at(Specification spec, const SweepSpec& wanted, const Vector& values) {
  for (std::size_t k = 0; k < values.size(); ++k)
    spec.model.choices.fix(wanted.names[k], values[k]);
  if (wanted.holds) spec.model.choices.hold_at_starts();
  if (spec.search.optimizer != "random")
    spec.search.starts = spec.search.starts.value_or(kColdStarts);
  spec.inference = {.level = spec.inference.level};
  return spec;
}

std::vector<std::size_t> neighbours_of(std::size_t point, const SweepResult& sweep) {
  const std::size_t width = sweep.grid.back().size();
  std::vector<std::size_t> neighbours;
  if (point % width > 0) neighbours.push_back(point - 1);
  if (point % width + 1 < width) neighbours.push_back(point + 1);
  if (point >= width) neighbours.push_back(point - width);
  if (point + width < sweep.points.size()) neighbours.push_back(point + width);
  return neighbours;
}

void share_optima(const SweepResult& sweep, const std::vector<CalibrationPtr>& tasks,
                  std::vector<Outcome>& optima) {
  std::vector<char> is_new(optima.size(), 1);
  for (std::size_t round = 0; round < optima.size() &&
                              std::count(is_new.begin(), is_new.end(), 1) > 0 && !stop_requested();
       ++round) {
    const std::vector<Outcome> before = optima;
    const std::vector<char> was_new = std::exchange(is_new, std::vector<char>(optima.size()));
    Progress progress("checking", optima.size());
    parallel_for(optima.size(), [&](std::size_t i) {
      for (const std::size_t other : neighbours_of(i, sweep)) {
        if (was_new[other] == 0 || !before[other].is_usable() || stop_requested() ||
            before[i].is_out_of_time)
          continue;
        const Call limited = Call::limited_to(tasks[i]->spec.search.time_limit);
        const Objective& objective = tasks[i]->objective;
        const Vector values = tasks[other]->objective.space.values(before[other].point);
        const Outcome warm =
            refine(objective, objective.space.point(values), tasks[i]->spec.search);
        if (!(warm.cost + 1e-7 * objective.magnitude(warm.cost) < optima[i].cost)) continue;
        optima[i] = warm;
        optima[i].is_out_of_time = limited.is_out_of_time();
        is_new[i] = 1;
      }
      progress.advance();
    });
  }
}

// A point that a stop has left undone has no task.
FitResult conclude_point(const SweepResult& sweep, std::size_t i, const std::string& model,
                         const CalibrationPtr& task, const Outcome& optimum) {
  try {
    if (!task) give_up("interrupted");
    return conclude({task, {optimum, {}}});
  } catch (const ComputationError& error) {
    FitResult failed = failed_fit(model, error.what());
    for (std::size_t k = 0; k < sweep.swept.size(); ++k)
      failed.parameters.push_back({sweep.swept[k], sweep.values_at(i)[k]});
    return failed;
  }
}

// A cost leaves out constants, and a known size of the noise is one that a sweep may change.
// Curves have another smoothness at each point.
double misfit_of(const FitResult& point) {
  if (point.calibration->has_curves())
    return std::fmin(-point.calibration->smoothing.evidence, kInfinity);
  const Objective& objective = point.optimum->objective;
  return objective.terms[0].has_sizes() ? -objective.log_density(point.best->point, nullptr)
                                        : point.estimate.best.cost;
}

void choose_best(SweepResult& sweep) {
  double least = kInfinity;
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    const FitResult& point = sweep.points[i];
    sweep.work += work_of(point);
    const double misfit = point.optimum ? misfit_of(point) : kInfinity;
    if (misfit >= least) continue;
    least = misfit;
    sweep.best = i;
  }
  const FitResult& best = sweep.points[sweep.best];
  if (!best.optimum)
    give_up("no point of the sweep could be solved. At the first, {}", best.warnings[0].message);
}

}  // namespace

Vector SweepResult::values_at(std::size_t point) const {
  const std::size_t width = grid.back().size();
  return grid.size() == 1 ? Vector{grid[0][point]}
                          : Vector{grid[0][point / width], grid[1][point % width]};
}

SweepResult run_sweep(const Specification& spec, const SweepSpec& wanted) {
  SweepResult sweep{wanted.names, wanted.grid};
  sweep.points.resize(wanted.grid[0].size() *
                      (wanted.grid.size() == 2 ? wanted.grid[1].size() : 1));
  const Model& model = spec.model.model;
  const auto require_order = [&](bool has_one) {
    if (has_one || !contains(sweep.swept, "order")) return;
    refuse(
        "the model {} has no order to sweep: it is on a time scale, or nothing in it depends on "
        "the order. Sweep a parameter with --over.",
        in_quotes(model.name()));
  };
  require_order(model.definition().find("order") != nullptr);
  const StudyData source(spec);
  const Cases cases = source.cases(spec_at(spec, wanted, sweep.values_at(0)));
  const auto task_at = [&](std::size_t i) {
    return std::make_shared<const Calibration>(spec_at(spec, wanted, sweep.values_at(i)), cases);
  };
  const Stopwatch stopwatch;
  std::vector<CalibrationPtr> tasks(sweep.points.size());
  tasks[0] = task_at(0);  // so that bad input gives the same error on any number of threads
  require_order(has_order(tasks[0]->model(), tasks[0]->groups[0].inputs));
  std::vector<Outcome> optima(tasks.size());
  with_threads(spec.threads, [&] {
    {
      Progress progress("sweep", tasks.size());
      parallel_for(tasks.size(), [&](std::size_t i) {
        if (i == 0 || !stop_requested()) {
          const Found found = search(i == 0 ? tasks[0] : task_at(i));
          tasks[i] = found.calibration;
          optima[i] = found.estimate.best;
        }
        progress.advance();
      });
    }
    const bool is_exhaustive = spec.search.optimizer == "grid" || spec.search.optimizer == "random";
    if (tasks[0]->objective.space.size() > 0 && !is_exhaustive && !tasks[0]->has_curves())
      share_optima(sweep, tasks, optima);
    parallel_for(tasks.size(), [&](std::size_t i) {
      sweep.points[i] = conclude_point(sweep, i, model.name(), tasks[i], optima[i]);
    });
    choose_best(sweep);
  });
  Names& notes = sweep.points[sweep.best].notes;
  notes.insert(notes.begin(), source.notes().begin(), source.notes().end());
  sweep.was_interrupted = stop_requested();
  sweep.seconds = stopwatch.seconds();
  return sweep;
}

}  // namespace fracalib
