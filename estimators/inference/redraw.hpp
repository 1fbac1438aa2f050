#pragma once

#include "inference/uncertainty.hpp"

/// A fit's objective as it might have been, had the study been made again.
namespace fracalib {

/// Each row from its noise about the fitted curve.
Rows draw_rows(const Optimum& optimum, Random& random);

/// The same for counts and for noise of a stated size. Other rows, and all if the residuals are
/// correlated, get residuals that are drawn again, in blocks.
Rows resample_rows(const Optimum& optimum, Random& random);

/// A prior is one more observation, so its centre is drawn about the value at `point`. Refits that
/// were all drawn to one centre would hide what the data leave open.
void redraw_priors(Objective& objective, const Vector& point, Random& random);

}  // namespace fracalib
