#pragma once

#include "solver/newton_matrix.hpp"
#include "solver/sampler.hpp"

namespace fracalib {

/// The error-controlled solver: chooses the steps, and restarts at each switch in the rates.
class Collocation {
 public:
  Collocation(const System& system, double tolerance)
      : system_(system),
        pattern_(system.states.size(), system.latched_rates.by_state()),
        tolerance_(tolerance) {}

  /// Solves over `interval`, whose start is also that of the memory. Leaves the values and
  /// derivatives at its end in `conditions`.
  void integrate(std::span<const double> inputs, const Interval& interval,
                 InitialConditions& conditions, Sampler& sampler) const;

 private:
  const System& system_;
  BlockPattern pattern_;
  double tolerance_;
};

}  // namespace fracalib
