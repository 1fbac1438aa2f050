#include "search/multistart.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <numeric>

#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kScreenedPerStart = 8;
constexpr int kMostRoundsOfStarts = 3;

// Four draws in five fall where the optimum probably lies; the others range more widely.
double coordinate_at(const Axis& axis, double share, bool is_wide) {
  double low = axis.coordinate(axis.likely_min);
  double high = axis.coordinate(axis.likely_max);
  if (axis.is_logarithmic) {
    const double margin = is_wide ? 4 : 0;
    return std::lerp(std::max(low - margin, axis.lower()), std::min(high + margin, axis.upper()),
                     share);
  }
  if (is_wide && low * high > 0) {
    // An unbounded parameter may be wrong in sign, or by orders of magnitude.
    const double size = std::lerp(std::log(std::abs(low)) - 3, std::log(std::abs(high)) + 3,
                                  std::fmod(4 * share, 1.0));
    const double drawn = std::copysign(std::exp(size), share < 0.25 ? -low : low);
    if (drawn > axis.lower() && drawn < axis.upper()) return drawn;
  }
  if (low * high > 0 && !std::isfinite(axis.max - axis.min))
    return low * std::pow(high / low, share);
  return std::lerp(low, high, share);
}

// Sobol points, shifted at random so that the seed matters.
class StartSampler {
 public:
  StartSampler(const Space& space, std::uint64_t seed)
      : space_(space), sobol_(space.size()), shifts_(space.size()) {
    Random random(seed);
    for (auto& shift : shifts_) shift = random();
  }

  Vector next() {
    // The pattern of wide draws has period 5, since Sobol points are balanced in powers of two.
    const bool is_wide = count_++ % 5 == 4;
    Vector point;
    for (std::size_t i = 0; i < space_.size(); ++i) {
      const double share = static_cast<double>((sobol_() ^ shifts_[i]) >> 11) * 0x1p-53;
      point.push_back(coordinate_at(space_.axes[i], share, is_wide));
    }
    return space_.clamp(point);
  }

 private:
  const Space& space_;
  boost::random::sobol sobol_;
  std::vector<std::uint64_t> shifts_;
  std::size_t count_ = 0;
};

std::vector<Vector> most_promising(const Objective& objective, std::vector<Vector> points,
                                   std::size_t count) {
  if (points.size() <= count) return points;
  Vector costs(points.size(), kInfinity);
  parallel_for(points.size(), [&](std::size_t i) {
    if (stop_requested()) return;
    if (const auto evaluation = Tracker(objective)(points[i], false)) costs[i] = evaluation->cost;
  });
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return costs[a] < costs[b]; });
  std::vector<Vector> chosen;
  chosen.reserve(count);
  for (std::size_t k = 0; k < count; ++k) chosen.push_back(std::move(points[order[k]]));
  return chosen;
}

// The user's guesses, with the best values found for the parameters that have none.
Vector first_start(const Objective& rough, StartSampler& sampler) {
  const Space& space = rough.space;
  const Vector start = space.start();
  const auto unguessed = static_cast<std::size_t>(
      std::count_if(space.axes.begin(), space.axes.end(),
                    [](const Axis& a) { return !a.is_start_given && !a.is_pinned(); }));
  std::vector<Vector> points = {start};
  for (std::size_t k = 0; k < kScreenedPerStart * unguessed; ++k) {
    Vector& point = points.emplace_back(sampler.next());
    for (std::size_t i = 0; i < space.size(); ++i)
      point[i] = space.axes[i].is_start_given ? start[i] : point[i];
  }
  return most_promising(rough, points, 1)[0];
}

std::vector<Vector> drawn_starts(const Objective& rough, StartSampler& sampler, std::size_t count) {
  std::vector<Vector> points(count * kScreenedPerStart);
  for (Vector& point : points) point = sampler.next();
  return most_promising(rough, std::move(points), count);
}

}  // namespace

std::size_t Estimate::agreeing(const Objective& objective) const {
  // A perfect fit has a cost of mere noise, so runs that end at one point agree too.
  return static_cast<std::size_t>(std::count_if(runs.begin(), runs.end(), [&](const Outcome& run) {
    if (!run.is_usable()) return false;
    double distance = 0;
    for (std::size_t i = 0; i < run.point.size(); ++i)
      distance = std::max(distance, std::abs(run.point[i] - best.point[i]));
    const double slack =
        objective.loss->traits().is_likelihood ? 0.01 * objective.cost_per_nat(best.cost) : 0;
    return run.cost - best.cost <= std::max(slack, 1e-4 * objective.magnitude(best.cost)) ||
           distance < 1e-4;
  }));
}

Estimate minimize(const Objective& objective, const Objective& rough,
                  const SearchOptions& options) {
  const Optimizer optimizer = find_optimizer(options, objective);
  const Space& space = objective.space;
  if (space.size() == 0) {
    Tracker tracker(objective);
    tracker({}, false);
    return {tracker.outcome(true), {}};
  }
  if (!optimizer.is_local) return {optimizer.run(objective, space.start(), options), {}};

  const auto count = static_cast<std::size_t>(
      options.starts.value_or(std::min(2 + 2 * static_cast<int>(space.moving().size()), 24)));
  const bool approaches =
      options.optimizer == "auto" && !options.function && rough.precision > objective.precision &&
      objective.loss->traits().has_curvature && objective.loss->traits().is_smooth;
  StartSampler sampler(space, options.seed);
  Estimate estimate;
  // Unless told how many starts to use, go on while only one has found the best.
  for (int round = 0; round == 0 || (round < kMostRoundsOfStarts && !options.starts &&
                                     estimate.agreeing(objective) < 2 && !stop_requested());
       ++round) {
    std::vector<Vector> starts;
    if (round == 0) starts.push_back(first_start(rough, sampler));
    // The model's own values may lie in the right basin without looking good.
    if (round == 0 && count > 2 && starts[0] != space.start()) starts.push_back(space.start());
    for (Vector& start : drawn_starts(rough, sampler, (count << round) - starts.size()))
      starts.push_back(std::move(start));
    const std::size_t done = estimate.runs.size();
    estimate.runs.resize(done + starts.size());
    Progress progress("starts", starts.size());
    parallel_for(starts.size(), [&](std::size_t i) {
      if (done + i == 0 || !stop_requested()) {
        // The user's start is spared the approach, which could leave its basin.
        const Vector start =
            approaches && done + i > 0 ? approach_optimum(rough, starts[i]) : starts[i];
        estimate.runs[done + i] = optimizer.run(objective, start, options);
        // Or memory would grow with the starts.
        if (count > 1) estimate.runs[done + i].predicted.reset();
      }
      progress.advance();
    });
    std::stable_sort(estimate.runs.begin(), estimate.runs.end(),
                     [](const Outcome& a, const Outcome& b) { return a.cost < b.cost; });
    estimate.best = estimate.runs.front();
  }
  return estimate;
}

}  // namespace fracalib
