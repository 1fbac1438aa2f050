#pragma once

#include "uses/working_model.hpp"

namespace fracalib {

/// Values at the optimum, and the ends of their intervals. An end that is unknown is NaN.
struct Banded {
  Vector value;
  Vector lower;
  Vector upper;

  [[nodiscard]] Parameter parameter(std::size_t k, const std::string& name) const {
    return {.name = name, .value = value[k], .lower = lower[k], .upper = upper[k]};
  }
  /// Returns the results from `first` on as a curve over these times.
  [[nodiscard]] Varying curve(std::size_t first, const std::string& name,
                              const Vector& times) const;
};

/// Threads call it at once. It may throw `ComputationError`, or give NaN for a result with no
/// value.
using OfInputs = std::function<Vector(const Vector& inputs)>;

/// Carries the uncertainty of a fit through any function of its inputs.
///
/// Draws give percentiles. A covariance is carried through the function's derivatives, as the fit's
/// own intervals are: normal draws would leave the curved ridges that such estimates lie on. Either
/// way, a difference between two results is paired, if the function returns it as one.
///
/// The first results form curves of these `lengths`. The band of one that is never negative stays
/// positive. `warnings` gains what is amiss, once for each code.
Banded propagate(const WorkingModel& working, const OfInputs& function,
                 std::vector<Warning>& warnings, const Indices& lengths = {});

/// Adds a warning, unless there is one with its code already.
void warn_once(std::vector<Warning>& warnings, const Warning& warning);

}  // namespace fracalib
