#pragma once

#include <span>

#include "model/system.hpp"

namespace fracalib {

/// Carries the states over a gap in a time scale: solves next = y + mu rate(t, y, next).
class Jump {
 public:
  Jump(const System& system, std::span<const double> inputs, std::size_t directions)
      : system_(system), rates_(system.jump_rates, inputs), directions_(directions) {}

  /// Throws `ComputationError` if the model is not regressive there.
  void cross(const Interval& gap, InitialConditions& conditions);

 private:
  [[nodiscard]] bool is_implicit() const;
  bool solve_for_next(double time, double graininess, Vector& both);
  /// I + factor times the Jacobian by the present (offset 0) or the next states (offset n).
  [[nodiscard]] Matrix shifted_jacobian(std::size_t offset, double factor) const;

  const System& system_;
  Evaluator rates_;
  std::size_t directions_;
};

}  // namespace fracalib
