#pragma once

#include "search/multistart.hpp"
#include "study/calibration.hpp"

namespace fracalib {

/// The end of a search. The best outcome may be a failure.
struct Found {
  CalibrationPtr calibration;  ///< with its curves smoothed
  Estimate estimate;
};

/// `classical` is the same fit at order 1, if that is at hand. This one must not come out worse.
Found search(const CalibrationPtr& calibration, const Found* classical = nullptr);

/// Gives each axis a unit that suits its value at the optimum, as inference needs.
Found in_own_units(Found found);

/// Where the smoothing of curves has still to be estimated. A scan of the order includes order 1.
Found search_with_curves(const CalibrationPtr& calibration);

/// Returns the point of `space` with the values that another search found; the rest are at their
/// starts, but for an order, which is 1.
Vector point_like(const Space& space, const Space& other, const Vector& other_point);

}  // namespace fracalib
