#pragma once

#include "inference/uncertainty.hpp"

/// A fit's objective as it might have been, had the study been made again.
namespace fracalib {

/// Draws each row from its noise about the fitted curve.
Rows draw_rows(const Optimum& optimum, Random& random);

/// Counts, and noise of a stated size, are drawn anew about the fit. Other rows, and all if the
/// residuals are correlated, get residuals that are drawn again, in blocks.
Rows resample_rows(const Optimum& optimum, Random& random);

/// A prior is one more observation, so its centre is drawn about the value at `point`. Refits that
/// were all drawn to one centre would hide what the data leave open.
void redraw_priors(Objective& objective, const Vector& point, Random& random);

}  // namespace fracalib
