// Each point is first fitted on its own, and then again from its neighbours' optima until none
// improves. A warm start is kept only if it is better, so a bad one cannot bend the curve.

#include "jobs/sweep.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "search/parallel.hpp"
#include "study/model_setup.hpp"
#include "support/call.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// Neighbours share what they find, so each point needs fewer starts than a lone fit.
constexpr int kColdStarts = 4;

void read_axes(const Settings& settings, SweepResult& sweep) {
  Names entries = settings.over;
  if (!settings.orders.empty() || entries.empty())
    entries.insert(entries.begin(),
                   "order=" + (settings.orders.empty() ? "0.1:1:0.05" : settings.orders));
  if (entries.size() > 2)
    refuse("a sweep has one or two axes, but --orders and --over give {}", entries.size());
  std::size_t total = 1;
  for (const std::string& entry : entries) {
    const Assignment axis(entry);
    const Location where = contains(settings.over, entry) ? settings.location("over", entry)
                                                          : settings.location("orders");
    if (axis.value.empty() || contains(sweep.swept, axis.name))
      refuse(where, "write this as NAME=FROM:TO:STEP, once for each name");
    sweep.swept.push_back(axis.name);
    sweep.grid.push_back(parse_values(axis.value, limits::kSweepPoints, where));
    for (const double value : sweep.grid.back()) {
      if (is_order(axis.name) && !(value > 0 && value <= 1))
        refuse(where, "{} is no order: an order must lie in (0, 1]", value);
    }
    total *= sweep.grid.back().size();
  }
  if (total > limits::kSweepPoints)
    refuse("this sweep has {} points, more than the limit of {}. Use longer steps.", total,
           limits::kSweepPoints);
  sweep.points.resize(total);
}

Settings settings_at(Settings settings, const SweepResult& sweep, std::size_t point) {
  const Vector values = sweep.values_at(point);
  for (std::size_t k = 0; k < values.size(); ++k) settings.fix(sweep.swept[k], values[k]);
  if (settings.hold) {
    settings.set.insert(settings.set.end(), settings.start.begin(), settings.start.end());
    settings.start = settings.prior = {};
    settings.free = {"none"};
  }
  if (settings.optimizer != "random") settings.starts = settings.starts.value_or(kColdStarts);
  settings.intervals.clear();
  settings.forecast = settings.holdout = 0;
  return settings;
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

using Problems = std::vector<std::shared_ptr<const Problem>>;

void share_optima(const SweepResult& sweep, const Problems& problems,
                  std::vector<Outcome>& optima) {
  std::vector<char> is_new(optima.size(), 1);
  for (std::size_t round = 0;
       round < optima.size() && std::count(is_new.begin(), is_new.end(), 1) > 0; ++round) {
    const std::vector<Outcome> before = optima;
    const std::vector<char> was_new = std::exchange(is_new, std::vector<char>(optima.size()));
    Progress progress("checking", optima.size());
    parallel_for(optima.size(), [&](std::size_t i) {
      for (const std::size_t other : neighbours_of(i, sweep)) {
        if (was_new[other] == 0 || !before[other].is_usable() || stop_requested()) continue;
        const Objective& objective = problems[i]->objective;
        const Outcome warm = refine(
            objective,
            objective.space.point(problems[other]->objective.space.values(before[other].point)));
        if (!(warm.cost + 1e-7 * std::abs(warm.cost) < optima[i].cost)) continue;
        optima[i] = warm;
        is_new[i] = 1;
      }
      progress.advance();
    });
  }
}

void conclude_point(SweepResult& sweep, std::size_t i,
                    const std::shared_ptr<const Problem>& problem, const Outcome& optimum) {
  FitResult& point = sweep.points[i];
  try {
    point = conclude(problem, {optimum, {}});
  } catch (const ComputationError& error) {
    point.model = problem->model.name;
    point.warnings = {{"failed", error.what()}};
    for (std::size_t k = 0; k < sweep.swept.size(); ++k)
      point.parameters.push_back({sweep.swept[k], sweep.values_at(i)[k]});
  }
}

}  // namespace

Vector SweepResult::values_at(std::size_t point) const {
  const std::size_t width = grid.back().size();
  return grid.size() == 1 ? Vector{grid[0][point]}
                          : Vector{grid[0][point / width], grid[1][point % width]};
}

SweepResult run_sweep(const Settings& settings) {
  SweepResult sweep;
  read_axes(settings, sweep);
  static_cast<void>(settings.model.definition());
  const Source source(settings);
  const auto series = std::make_shared<const Series>(source.read_all());
  const RowList rows = source.reader().table().all_rows();
  const auto problem_at = [&](std::size_t i) {
    return std::make_shared<const Problem>(settings_at(settings, sweep, i), source, series, rows);
  };
  const auto start = std::chrono::steady_clock::now();
  Problems problems(sweep.points.size());
  problems[0] = problem_at(0);  // so that bad input gives the same error on any number of threads
  if (contains(sweep.swept, "order") && !has_order(problems[0]->model)) {
    refuse(
        "the model {} has no order to sweep: it is on a time scale, or nothing in it depends on "
        "the order. Sweep a parameter with --over.",
        in_quotes(settings.model.name()));
  }
  std::vector<Outcome> optima(problems.size());
  with_threads(settings.threads, [&] {
    {
      Progress progress("sweep", problems.size());
      parallel_for(problems.size(), [&](std::size_t i) {
        if (i > 0) problems[i] = problem_at(i);
        if (i == 0 || !stop_requested()) optima[i] = search(*problems[i]).best;
        progress.advance();
      });
    }
    const bool is_exhaustive = settings.optimizer == "grid" || settings.optimizer == "random";
    if (problems[0]->objective.space.size() > 0 && !is_exhaustive)
      share_optima(sweep, problems, optima);
    parallel_for(problems.size(),
                 [&](std::size_t i) { conclude_point(sweep, i, problems[i], optima[i]); });
  });
  double least = kInfinity;
  for (std::size_t i = 0; i < optima.size(); ++i) {
    sweep.solves += sweep.points[i].solves;
    if (!sweep.points[i].problem || optima[i].cost >= least) continue;
    least = optima[i].cost;
    sweep.best = i;
  }
  FitResult& best = sweep.points[sweep.best];
  if (!best.problem)
    give_up("no point of the sweep could be solved. At the first, {}", best.warnings[0].message);
  best.notes.insert(best.notes.begin(), source.notes().begin(), source.notes().end());
  sweep.was_interrupted = stop_requested();
  sweep.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return sweep;
}

}  // namespace fracalib
