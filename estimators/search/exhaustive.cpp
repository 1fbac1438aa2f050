// Grid and random search, as published studies use them. Neither refines its best point.

#include <cmath>

#include "search/optimizer.hpp"
#include "support/call.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr double kDefaultGridPoints = 10'000;
constexpr int kDefaultDraws = 1000;

// The first of the best, however the work is shared out.
Outcome best_of(const Objective& objective, std::size_t count,
                const std::function<Vector(std::size_t)>& point) {
  constexpr std::size_t kChunk = 64;
  std::vector<Outcome> outcomes((count + kChunk - 1) / kChunk);
  Progress progress("searching", outcomes.size());
  parallel_for(outcomes.size(), [&](std::size_t chunk) {
    Tracker tracker(objective, "trial point");
    for (std::size_t i = chunk * kChunk;
         i < std::min(count, (chunk + 1) * kChunk) && (i == 0 || !stop_requested()); ++i)
      tracker(point(i), false);
    outcomes[chunk] = tracker.outcome(true);
    progress.advance();
  });
  return *std::min_element(outcomes.begin(), outcomes.end(),
                           [](const Outcome& a, const Outcome& b) { return a.cost < b.cost; });
}

struct Ticks {
  double first = 0;
  double count = 0;
};

}  // namespace

Outcome run_grid(const Objective& objective, const Vector& /*start*/,
                 const SearchOptions& options) {
  const Space& space = objective.space;
  require_finite_bounds(space, "grid");
  const double step = options.grid_step.value_or(0);
  const double even_count = std::max(
      2.0, std::round(std::pow(kDefaultGridPoints, 1 / static_cast<double>(space.size()))));
  std::vector<Ticks> ticks;
  double total = 1;
  for (const Axis& axis : space.axes) {
    const double first = step > 0 ? std::ceil(axis.min / step - 1e-9) : 0;
    ticks.push_back(
        {first, step > 0 ? std::floor(axis.max / step + 1e-9) - first + 1 : even_count});
    if (ticks.back().count < 1)
      refuse("no multiple of --grid-step {} lies within the bounds of {}", step, axis.name);
    total *= ticks.back().count;
  }
  if (!(total <= limits::kGridPoints)) {
    refuse(
        "this grid has {:.3g} points, more than the limit of {}. Use a longer --grid-step, or "
        "narrower bounds.",
        total, limits::kGridPoints);
  }
  return best_of(objective, static_cast<std::size_t>(total), [&](std::size_t index) {
    Vector point(space.size());
    for (std::size_t i = space.size(); i-- > 0;) {
      const Axis& axis = space.axes[i];
      const auto count = static_cast<std::size_t>(ticks[i].count);
      const auto k = static_cast<double>(index % count);
      index /= count;
      point[i] = step > 0
                     ? axis.coordinate(std::clamp((ticks[i].first + k) * step, axis.min, axis.max))
                     : std::lerp(axis.lower(), axis.upper(), k / (even_count - 1));
    }
    return point;
  });
}

Outcome run_random(const Objective& objective, const Vector& /*start*/,
                   const SearchOptions& options) {
  require_finite_bounds(objective.space, "random");
  return best_of(objective, static_cast<std::size_t>(options.starts.value_or(kDefaultDraws)),
                 [&](std::size_t index) {
                   Random random(options.seed, index);
                   Vector point;
                   for (const Axis& axis : objective.space.axes)
                     point.push_back(std::lerp(axis.lower(), axis.upper(), random.uniform()));
                   return point;
                 });
}

}  // namespace fracalib
