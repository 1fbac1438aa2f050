#include "search/optimizer.hpp"

#include <algorithm>
#include <array>

#include "objective/own_scale.hpp"
#include "search/jumps.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kRejectionsKept = 32;
constexpr double kBlockingDistance = 1e-6;
constexpr int kMostRescalings = 4;

bool have_like_units(const Space& a, const Space& b) {
  return std::equal(a.axes.begin(), a.axes.end(), b.axes.begin(), [](const Axis& x, const Axis& y) {
    return x.unit == y.unit || std::abs(std::log2(x.unit / y.unit)) <= 4;
  });
}

// Ceres's sparse solvers need a cost that is a sum over its blocks, which it is not if the groups
// share a noise level.
Outcome run_levenberg_marquardt(const Objective& objective, const Vector& start,
                                const SearchOptions& options) {
  return (objective.is_large() ? run_descent : run_ceres)(objective, start, options);
}

Outcome run_suited(const Objective& objective, const Vector& start,
                   const SearchOptions& /*options*/) {
  const Loss::Traits& traits = objective.loss->traits();
  Outcome outcome;
  if (traits.has_curvature) {
    outcome = run_levenberg_marquardt(objective, start, {});
    if (traits.is_smooth && !outcome.is_blocked) return outcome;
  } else if (traits.has_gradient) {
    outcome = run_nlopt(objective, start, {"slsqp"});
  }
  if (objective.is_large() && outcome.is_usable()) return outcome;  // too large for a simplex
  // A kink, or the edge of where the model can be solved, stalls every method that uses slopes. A
  // simplex goes on from there.
  const Outcome polished =
      run_nlopt(objective, outcome.is_usable() ? outcome.point : start, {"neldermead"});
  return polished.is_usable() || !outcome.is_usable() ? polished : outcome;
}

struct Entry {
  std::string_view name;
  Optimizer optimizer;
};

constexpr std::array<Entry, 6> kOptimizers = {{{"auto", {run_suited, true}},
                                               {"scatter", {run_scatter, false}},
                                               {"lm", {run_levenberg_marquardt, true}},
                                               {"trust-region", {run_descent, true}},
                                               {"grid", {run_grid, false}},
                                               {"random", {run_random, false}}}};

}  // namespace

double distance_between(const Vector& a, const Vector& b) {
  return a.empty() ? 0 : (as_column(a) - as_column(b)).lpNorm<Eigen::Infinity>();
}

std::optional<Evaluation> Tracker::operator()(const Vector& point, bool with_derivatives) {
  if (!all_finite(point)) return std::nullopt;
  try {
    Evaluation evaluation = objective_.evaluate(point, with_derivatives);
    if (is_logging())
      log(point, fmt::format("cost {:.10g}{}", evaluation.cost,
                             evaluation.cost < best_.cost ? "" : " (no better)"));
    if (evaluation.cost < best_.cost) {
      best_.cost = evaluation.cost;
      best_.predicted = evaluation.predicted;
      best_.point = objective_.space.clamp(point);
    }
    return evaluation;
  } catch (const ComputationError& error) {
    best_.failure = error.what();
    if (is_logging()) log(point, "rejected (" + best_.failure + ")");
    if (rejected_.size() == kRejectionsKept) rejected_.erase(rejected_.begin());
    rejected_.push_back(point);
    return std::nullopt;
  }
}

void Tracker::log(const Vector& point, std::string_view result) {
  constexpr std::size_t kValuesShown = 8;
  const Space& space = objective_.space;
  Names values;
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (!space.axes[i].is_latent())
      values.push_back(fmt::format("{}={:.6g}", space.axes[i].name, space.axes[i].value(point[i])));
  }
  log_line(fmt::format("{}, iteration {}: {}{}{}", method_, ++iterations_, result,
                       values.empty() ? "" : " at ", list_some(values, kValuesShown)));
}

Outcome Tracker::outcome(bool converged) const {
  Outcome result = best_;
  result.is_blocked =
      best_.is_usable() &&
      std::any_of(rejected_.begin(), rejected_.end(), [&](const Vector& point) {
        return std::equal(point.begin(), point.end(), best_.point.begin(),
                          [](double a, double b) { return std::abs(a - b) <= kBlockingDistance; });
      });
  result.converged = converged && best_.is_usable() && !result.is_blocked && !stop_requested();
  return result;
}

Outcome at_own_scale(const Objective& objective, const Vector& start, const Descend& descend) {
  const Space& space = objective.space;
  std::optional<Space> finer = finer_space(objective, space.clamp(start), nullptr);
  Outcome best{start};
  for (int round = 0; round < kMostRescalings; ++round) {
    if (finer) {
      Objective rescaled = objective;
      rescaled.space = *finer;
      best = descend(rescaled, finer->converted(space, best.point));
      best.point = space.converted(*finer, best.point);
      best.predicted.reset();
    } else {
      best = descend(objective, best.point);
    }
    if (!best.is_usable() || stop_requested()) break;
    std::optional<Space> next = finer_space(objective, best.point, best.predicted.get());
    if (have_like_units(finer ? *finer : space, next ? *next : space)) break;
    finer = std::move(next);
  }
  return best;
}

Outcome Optimizer::operator()(const Objective& objective, const Vector& start,
                              const SearchOptions& options) const {
  // The user's own optimiser is called once for each start.
  if (!is_local || options.function) return run(objective, start, options);
  const Descend descend = [&](const Objective& whole, const Vector& from) {
    return at_own_scale(whole, from, [&](const Objective& rescaled, const Vector& point) {
      return run(rescaled, point, options);
    });
  };
  return cross_jumps(objective, descend(objective, start), descend);
}

Outcome refine(const Objective& objective, const Vector& start, const SearchOptions& options) {
  return Optimizer{options.function ? run_user_optimizer : run_suited, true}(objective, start,
                                                                             options);
}

Optimizer find_optimizer(const SearchOptions& options, const Objective& objective) {
  if (options.grid_step && (options.optimizer != "grid" || !(*options.grid_step > 0))) {
    refuse("--grid-step must be positive, and goes with --optimizer grid");
  }
  if (options.function) return {run_user_optimizer, true};
  const bool needs_curvature = options.optimizer == "lm" || options.optimizer == "trust-region";
  if (needs_curvature && !objective.loss->traits().has_curvature) {
    refuse(
        "--optimizer {} needs a built-in loss. For your own, use auto or an NLopt algorithm such "
        "as bobyqa.",
        options.optimizer);
  }
  Names names;
  for (const Entry& entry : kOptimizers) {
    if (entry.name == options.optimizer) return entry.optimizer;
    names.emplace_back(entry.name);
  }
  if (const auto optimizer = find_nlopt_optimizer(options.optimizer, objective)) return *optimizer;
  names.insert(names.end(),
               {"bobyqa", "cobyla", "neldermead", "sbplx", "praxis", "lbfgs", "slsqp", "mma",
                "tnewton", "direct", "direct-l", "crs2", "mlsl", "isres", "esch"});
  refuse("--optimizer: unknown optimizer {}. {}", in_quotes(options.optimizer),
         suggest(options.optimizer, names));
}

void require_finite_bounds(const Space& space, const std::string& optimizer) {
  for (const Axis& axis : space.axes) {
    if (std::isfinite(axis.max - axis.min)) continue;
    refuse("--optimizer {0} searches a box, but {1} is unbounded. Add --free {1}=LO:HI.", optimizer,
           axis.name);
  }
}

}  // namespace fracalib
