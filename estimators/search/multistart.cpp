#include "search/multistart.hpp"

#include <algorithm>
#include <cmath>

#include "search/jumps.hpp"
#include "search/last_step.hpp"
#include "search/scatter.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// Runs agree if they end within a hundredth of a nat, or a ten-thousandth of the cost, or at one
// point. Optima that are further apart than the loose solver can err are distinct. That solver may
// be wrong by a hundredth of the cost.
constexpr double kAgreeingNats = 0.01;
constexpr double kAgreeingShare = 1e-4;
constexpr double kSamePoint = 1e-4;
constexpr double kDistinctOptima = 1e-3;
constexpr double kRoughError = 0.01;

constexpr std::size_t kScreenedPerStart = 8;
constexpr std::size_t kOptimaWatched = 6;
constexpr int kMostRoundsOfStarts = 3;

std::size_t usual_starts(const Space& space) {
  return std::min<std::size_t>(2 + 2 * space.moving().size(), 24);
}

// By more than the rough objective can be wrong.
bool is_far_above(double cost, double other, const Objective& objective) {
  return cost > other + 1 + kRoughError * objective.magnitude(other);
}

// The user's guesses, with the best values found for the parameters that have none.
Vector first_start(const Objective& rough, StartSampler& sampler) {
  const Space& space = rough.space;
  const Vector start = space.start();
  const auto unguessed = static_cast<std::size_t>(
      std::count_if(space.axes.begin(), space.axes.end(),
                    [](const Axis& a) { return !a.is_start_given && !a.is_pinned(); }));
  std::vector<Vector> points = {start};
  for (Vector& point : sampler.draw(kScreenedPerStart * unguessed)) {
    for (std::size_t i = 0; i < space.size(); ++i)
      point[i] = space.axes[i].is_start_given ? start[i] : point[i];
    points.push_back(std::move(point));
  }
  return most_promising(rough, points, 1)[0];
}

// Descents go in waves, so that later ones can stop short of what earlier ones have found: one,
// then two, then the rest.
std::size_t wave_after(std::size_t done, std::size_t count) {
  return std::min(done < 3 ? done + 1 : count, count - done);
}

void add_round(const LocalSearch& local, StartSampler& sampler, std::size_t count,
               Estimate& estimate) {
  const Space& space = local.objective.space;
  const bool is_first = estimate.runs.empty();
  std::vector<Vector> starts;
  if (is_first) starts.push_back(first_start(local.rough, sampler));
  // The model's own values may lie in the right basin without looking good.
  if (is_first && count > 2 && starts[0] != space.start()) starts.push_back(space.start());
  const std::size_t drawn = count - starts.size();
  for (Vector& start : most_promising(local.rough, sampler.draw(drawn * kScreenedPerStart), drawn))
    starts.push_back(std::move(start));
  Progress progress("starts", count);
  for (std::size_t first = 0; first < count; first += wave_after(first, count)) {
    const std::vector<Outcome> known = estimate.optima();
    std::vector<Outcome> runs(wave_after(first, count));
    parallel_for(runs.size(), [&](std::size_t i) {
      if (is_first && first == 0) {
        runs[i] = local.from_given(starts[0]);
      } else if (!stop_requested()) {
        runs[i] = local.from_drawn(starts[first + i], known, estimate.best.cost);
      }
      // Or memory would grow with the starts.
      if (first > 0) runs[i].predicted.reset();
      progress.advance();
    });
    estimate.add(std::move(runs));
  }
}

std::size_t runs_at_best(const Estimate& estimate) {
  return static_cast<std::size_t>(std::ranges::count_if(estimate.runs, [&](const Outcome& run) {
    return run.is_usable() && distance_between(run.point, estimate.best.point) < kSamePlace;
  }));
}

// Starts that share a cost but not a place may all be on one plateau, and those that share a bound
// may all have slid past a narrow basin. An order of 1 is an ordinary result.
bool leaves_doubt(const Estimate& estimate, const Space& space) {
  if (!estimate.best.is_usable()) return true;
  const Vector& best = estimate.best.point;
  for (const std::size_t i : space.moving()) {
    const Axis& axis = space.axes[i];
    const bool is_classical = axis.is_order() && axis.has_natural_bound_near(best[i]);
    if (axis.distance_to_bound(best[i]) <= 0 && !is_classical) return true;
  }
  return 2 * runs_at_best(estimate) < estimate.runs.size();
}

// A low order fits anything roughly, and so draws descents away from a sharp classical optimum.
// This searches the classical model by itself, and descends from its best. Returns whether that
// search was clear.
bool try_classical_optimum(const LocalSearch& local, Estimate& estimate) {
  const Objective classical = at_highest_orders(local.objective);
  if (!local.approaches_roughly() || !estimate.best.is_usable() ||
      classical.space.clamp(estimate.best.point) == estimate.best.point)
    return false;
  const Objective rough = at_highest_orders(local.rough);
  StartSampler sampler(classical.space, local.options.seed);
  Estimate found;
  add_round({classical, rough, local.options, local.optimizer}, sampler,
            usual_starts(classical.space), found);
  if (!found.best.is_usable()) return false;
  estimate.add({local.from_given(found.best.point, estimate.optima())});
  return !leaves_doubt(found, classical.space);
}

// Whether every run has ended at one point, which is on no bound but that of an order.
bool is_unanimous(const Estimate& estimate, const Space& space) {
  const Vector& best = estimate.best.point;
  const auto is_inside = [&](std::size_t i) {
    return space.axes[i].is_order() || space.axes[i].distance_to_bound(best[i]) > 0;
  };
  return runs_at_best(estimate) == estimate.runs.size() &&
         std::ranges::all_of(space.moving(), is_inside);
}

void settle_doubt(const LocalSearch& local, StartSampler& sampler, Estimate& estimate) {
  const SearchOptions& options = local.options;
  const Space& space = local.objective.space;
  if (options.optimizer == "auto" && !options.function && options.may_scatter) {
    if (leaves_doubt(estimate, space) &&
        !(try_classical_optimum(local, estimate) && is_unanimous(estimate, space)))
      scatter(local, sampler, estimate);
    return;
  }
  for (int round = 1;
       round < kMostRoundsOfStarts && estimate.agreeing(local.objective) < 2 && !stop_requested();
       ++round)
    add_round(local, sampler, usual_starts(space) << round, estimate);
}

// The best run must be an accurate one. Those that only their rough costs put ahead of it are
// level.
void finish_leaders(const LocalSearch& local, Estimate& estimate) {
  std::vector<Outcome>& runs = estimate.runs;
  while (runs[0].is_rough) {
    Outcome accurate = local.finished(runs[0].point);
    if (stop_requested() && !accurate.is_usable()) return;
    runs.erase(runs.begin());
    const double cost = accurate.cost;
    for (Outcome& run : runs) {
      if (run.is_rough && accurate.is_usable() && !is_far_above(cost, run.cost, local.objective))
        run.cost = std::max(run.cost, cost);
    }
    runs.insert(runs.begin(), std::move(accurate));
    estimate.add({});  // which ranks them again
  }
}

}  // namespace

Objective at_highest_orders(Objective objective) {
  for (Axis& axis : objective.space.axes) {
    if (axis.is_order()) axis.pin(axis.max);
  }
  for (Term& term : objective.terms) term.derivatives = Derivatives::kButOrders;
  return objective;
}

std::size_t Estimate::agreeing(const Objective& objective) const {
  // A perfect fit has a cost of mere noise, so runs that end at one point agree too.
  return static_cast<std::size_t>(std::count_if(runs.begin(), runs.end(), [&](const Outcome& run) {
    if (!run.is_usable()) return false;
    const double slack = objective.loss->traits().is_likelihood ? kAgreeingNats : 0;
    return run.cost - best.cost <=
               std::max(slack, kAgreeingShare * objective.magnitude(best.cost)) ||
           distance_between(run.point, best.point) < kSamePoint;
  }));
}

std::vector<Outcome> Estimate::optima() const {
  std::vector<Outcome> distinct;
  for (const Outcome& run : runs) {
    const auto is_same = [&](const Outcome& other) {
      return distance_between(run.point, other.point) < kDistinctOptima;
    };
    if (run.converged && std::ranges::none_of(distinct, is_same)) distinct.push_back(run);
    if (distinct.size() == kOptimaWatched) break;
  }
  return distinct;
}

void Estimate::add(std::vector<Outcome> more) {
  std::move(more.begin(), more.end(), std::back_inserter(runs));
  std::stable_sort(runs.begin(), runs.end(),
                   [](const Outcome& a, const Outcome& b) { return a.cost < b.cost; });
  // A run that only rounding puts ahead must not hide that another converged at the same place.
  const auto settled = std::find_if(runs.begin(), runs.end(), [&](const Outcome& run) {
    return run.converged && run.cost - runs[0].cost <= 1e-10 * std::abs(run.cost) &&
           distance_between(run.point, runs[0].point) < kSamePoint;
  });
  if (settled != runs.end()) std::rotate(runs.begin(), settled, settled + 1);
  best = runs.front();
}

bool LocalSearch::approaches_roughly() const {
  const Loss::Traits& traits = objective.loss->traits();
  return options.optimizer == "auto" && !options.function &&
         rough.precision > objective.precision && traits.has_curvature && traits.is_smooth;
}

Outcome LocalSearch::from_drawn(const Vector& start, std::span<const Outcome> known,
                                double cost_to_beat) const {
  if (!approaches_roughly()) return from_given(start);
  Approach approach = approach_optimum(rough, start, cost_to_beat, known);
  if (approach.destination != nullptr) return *approach.destination;
  const Outcome& near = approach.near;
  if (const Vector scanned = scan_jumps(rough, near.point); scanned != near.point)
    approach = approach_optimum(rough, scanned);
  if (approach.was_crawling ||
      (near.is_usable() && is_far_above(near.cost, cost_to_beat, objective)))
    return near;
  return optimizer(objective, near.point, options);
}

Outcome LocalSearch::from_given(const Vector& start, std::span<const Outcome> known) const {
  if (!approaches_roughly()) return finished(start);
  const Approach approach = approach_optimum(rough, start, kInfinity, known);
  if (approach.destination != nullptr) return *approach.destination;
  return approach.was_crawling ? approach.near : finished(approach.near.point);
}

Outcome LocalSearch::finished(const Vector& start) const {
  const Outcome first = optimizer(objective, start, options);
  if (!first.is_usable()) return first;
  const Vector scanned = scan_jumps(rough, first.point);
  if (scanned == first.point) return first;
  const Outcome second = optimizer(objective, scanned, options);
  return second.cost < first.cost ? second : first;
}

Estimate minimize(const Objective& objective, const Objective& rough,
                  const SearchOptions& options) {
  const LocalSearch local{objective, rough, options, find_optimizer(options, objective)};
  const Space& space = objective.space;
  if (space.size() == 0) {
    Tracker tracker(objective, "nothing free");
    tracker({}, false);
    return {tracker.outcome(true), {}};
  }
  if (!local.optimizer.is_local) return {local.optimizer(objective, space.start(), options), {}};

  const std::size_t count = options.starts ? *options.starts : usual_starts(space);
  StartSampler sampler(space, options.seed);
  Estimate estimate;
  add_round(local, sampler, count, estimate);
  if (!options.starts) settle_doubt(local, sampler, estimate);
  finish_leaders(local, estimate);
  if (count > 1 && local.approaches_roughly())
    estimate.best = with_last_steps(objective, estimate.best);
  return estimate;
}

}  // namespace fracalib
