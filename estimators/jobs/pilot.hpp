#pragma once

#include "jobs/search.hpp"

/// An epidemic compounds every error in its rates, so a likelihood is a poor guide from far away.
/// On logarithms the problem is nearly linear, and so curves are first fitted there.
namespace fracalib {

/// Where the smoothing's weak priors are centred. Without bounds, a deviation is in the parameter's
/// unit, which its level at `point` may be far from.
Smoothing guess_at(const Calibration& calibration, const Vector& point);

/// Descends from the best constant models, and from more of them if no curve then follows the data.
Outcome first_pilot(const Calibration& calibration, const Objective& rough);

/// `smoothed` is the rough objective with some smoothing applied.
Outcome pilot_from(const Calibration& calibration, const Objective& smoothed, const Vector& start);

}  // namespace fracalib
