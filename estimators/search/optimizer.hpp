#pragma once

#include <optional>
#include <string>

#include "objective/objective.hpp"
#include "search/options.hpp"

namespace fracalib {

/// The best point of one run. It starts as a failure.
struct Outcome {
  Vector point;
  double cost = kInfinity;
  bool converged = false;
  bool is_blocked = false;  ///< by points right beside it that could not be solved
  bool is_out_of_time = false;
  std::string failure;                         ///< why the last rejected point was
  std::shared_ptr<const Predicted> predicted;  ///< at `point`, with derivatives, if at hand
  bool is_rough = false;  ///< whether it has only descended on a cheap form of the objective

  [[nodiscard]] bool is_usable() const { return cost < kInfinity; }
};

/// Stands between an optimiser and the objective. A failed solve becomes a rejected point, and the
/// best point is kept whatever the optimiser does next. It also writes the log of `verbose`.
class Tracker {
 public:
  /// `method` names the optimiser in the log.
  Tracker(const Objective& objective, std::string_view method)
      : objective_(objective), method_(method) {}

  std::optional<Evaluation> operator()(const Vector& point, bool with_derivatives);
  /// A search that is blocked has not converged, whatever the optimiser says.
  [[nodiscard]] Outcome outcome(bool converged) const;

 private:
  void log(const Vector& point, std::string_view result);

  const Objective& objective_;
  std::string method_;
  std::size_t iterations_ = 0;
  Outcome best_;
  std::vector<Vector> rejected_;  ///< the last few
};

using Descend = std::function<Outcome(const Objective& objective, const Vector& start)>;

/// Descends in units that suit the parameters where they are, and again if the end needs others.
Outcome at_own_scale(const Objective& objective, const Vector& start, const Descend& descend);

struct Optimizer {
  /// `run`; for a local one, at the parameters' own scale and across jumps.
  Outcome operator()(const Objective& objective, const Vector& start,
                     const SearchOptions& options) const;

  Outcome (*run)(const Objective& objective, const Vector& start, const SearchOptions& options);
  /// Whether it improves on its start, and so gains from several.
  bool is_local;
};

/// Refuses an unknown optimiser, or one that does not suit the loss.
Optimizer find_optimizer(const SearchOptions& options, const Objective& objective);

/// Returns the user's own optimiser if there is one, or else the local search that suits the loss.
Outcome refine(const Objective& objective, const Vector& start, const SearchOptions& options);

struct Approach {
  Outcome near;
  const Outcome* destination = nullptr;  ///< the known optimum that it was heading for, if any
  bool was_crawling = false;             ///< whether it gained too slowly to reach an optimum
};

/// Returns a descent on a cheap form of the objective, to give the accurate one a close start. It
/// stops early if it heads for a `known` optimum, or crawls far above `cost_to_beat`.
Approach approach_optimum(const Objective& rough, const Vector& start,
                          double cost_to_beat = kInfinity, std::span<const Outcome> known = {});

/// Returns the greatest difference between two points in any coordinate.
double distance_between(const Vector& a, const Vector& b);

Outcome run_ceres(const Objective& objective, const Vector& start, const SearchOptions& options);
Outcome run_descent(const Objective& objective, const Vector& start, const SearchOptions& options);
Outcome run_user_optimizer(const Objective& objective, const Vector& start,
                           const SearchOptions& options);
Outcome run_scatter(const Objective& objective, const Vector& start, const SearchOptions& options);
Outcome run_grid(const Objective& objective, const Vector& start, const SearchOptions& options);
Outcome run_random(const Objective& objective, const Vector& start, const SearchOptions& options);
Outcome run_nlopt(const Objective& objective, const Vector& start, const SearchOptions& options);

/// Returns the global stage of `run_nlopt` alone, which finds a basin but not many digits.
Outcome explore_with_nlopt(const Objective& objective, const Vector& start,
                           const SearchOptions& options);

/// Returns nothing if NLopt has no such algorithm for bounded problems.
std::optional<Optimizer> find_nlopt_optimizer(const std::string& name, const Objective& objective);

/// Refuses an infinite bound, which `optimizer` cannot work with.
void require_finite_bounds(const Space& space, const std::string& optimizer);

}  // namespace fracalib
