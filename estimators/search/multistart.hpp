#pragma once

#include <vector>

#include "search/optimizer.hpp"

namespace fracalib {

/// Descents that end nearer to each other than this, in every coordinate, confirm each other.
inline constexpr double kSamePlace = 0.02;

struct Estimate {
  Outcome best;
  std::vector<Outcome> runs;  ///< one for each start, best first

  /// Returns how many runs reached the best cost.
  [[nodiscard]] std::size_t agreeing(const Objective& objective) const;
  /// The best few places where runs have converged.
  [[nodiscard]] std::vector<Outcome> optima() const;
  /// Takes in more runs.
  void add(std::vector<Outcome> more);
};

/// Takes a start to the bottom of its basin. Threads may share it.
struct LocalSearch {
  /// The default optimiser descends on `rough` first. It goes no further if that ends far above
  /// `cost_to_beat`, or heads for a `known` optimum; or crawls, as it would at a greater cost.
  [[nodiscard]] Outcome from_drawn(const Vector& start, std::span<const Outcome> known,
                                   double cost_to_beat = kInfinity) const;
  /// Keeps to the start's own basin.
  [[nodiscard]] Outcome from_given(const Vector& start, std::span<const Outcome> known = {}) const;
  /// Returns the accurate descent alone.
  [[nodiscard]] Outcome finished(const Vector& start) const;
  [[nodiscard]] bool approaches_roughly() const;

  const Objective& objective;
  const Objective& rough;  ///< a cheaper form of it
  const SearchOptions& options;
  Optimizer optimizer;
};

/// Screens a seeded sample on `rough`, and runs the optimiser from the user's start and the most
/// promising points. If they leave doubt, `auto` goes on with a scatter search.
Estimate minimize(const Objective& objective, const Objective& rough, const SearchOptions& options);

/// Pins every order to its upper bound, so that no derivatives by them are needed.
Objective at_highest_orders(Objective objective);

/// `minimize` for a joint fit, in a time that is linear in its groups.
Estimate minimize_jointly(const Objective& objective, const Objective& rough,
                          const SearchOptions& options);

}  // namespace fracalib
