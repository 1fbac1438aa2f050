#pragma once

#include <vector>

#include "search/optimizer.hpp"

namespace fracalib {

struct Estimate {
  Outcome best;
  std::vector<Outcome> runs;  ///< one for each start, best first

  /// How many runs reached the best cost.
  [[nodiscard]] std::size_t agreeing(const Objective& objective) const;
};

/// Screens a seeded Sobol sample on `rough`, a cheaper form of the objective, and runs the
/// optimiser from the user's start and the most promising points. The default optimiser descends on
/// `rough` first.
Estimate minimize(const Objective& objective, const Objective& rough, const SearchOptions& options);

/// The same for a joint fit, in a time that is linear in its groups.
Estimate minimize_jointly(const Objective& objective, const Objective& rough,
                          const SearchOptions& options);

}  // namespace fracalib
