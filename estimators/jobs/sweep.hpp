#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

struct SweepResult {
  Names swept;
  std::vector<Vector> grid;       ///< the values of each swept name
  std::vector<FitResult> points;  ///< the last name changes fastest; a failed one has no findings
  std::size_t best = 0;
  double seconds = 0;
  Work work;
  bool was_interrupted = false;

  /// Returns the swept values of a point.
  [[nodiscard]] Vector values_at(std::size_t point) const;
};

SweepResult run_sweep(const Specification& spec, const SweepSpec& wanted);

}  // namespace fracalib
