#pragma once

#include "jobs/fitted_model.hpp"
#include "jobs/simulate.hpp"

/// A fitted model between and beyond its data, as reports draw it.
namespace fracalib {

/// One series, from the origin to the end of the forecast. Without a band, it passes through the
/// prediction at every row.
std::vector<Prediction> fitted_curve(const FittedModel& fit, std::size_t series, bool with_band);

/// The same at the rows that were fitted, with their bands.
std::vector<Prediction> predicted_rows(const FittedModel& fit, std::size_t series);

/// Every state and output of a fit that is not joint; no columns if it cannot be solved throughout.
Simulation fitted_states(const FittedModel& fit);

}  // namespace fracalib
