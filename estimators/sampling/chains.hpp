#pragma once

#include "sampling/modes.hpp"
#include "sampling/options.hpp"

/// Markov chains on any smooth density over all of space. They know nothing of models.
namespace fracalib {

constexpr int kMostTreeDepth = 10;

struct Chains {
  /// Chain after chain, each of `record.draws`. That is fewer than were asked for after a stop.
  std::vector<Eigen::VectorXd> positions;
  Sampling record;
};

/// Runs chains in parallel, from starts dispersed about the modes, of which there must be one at
/// least. The result depends on the seed, and not on the threads.
Chains run_chains(const LogDensity& density, const std::vector<Mode>& modes,
                  const ChainOptions& options, std::uint64_t seed);

}  // namespace fracalib
