#pragma once

#include "jobs/fit.hpp"

/// What needs saying about the derived values that read the curve.
namespace fracalib {

/// An end of a peak's time is open if it reaches the edge of the span that was searched.
void open_ends_of_peak_times(const Optimum& optimum, Uncertainty& uncertainty);

/// Warns of readings that have no value, and of peaks that are only an edge of the span.
std::vector<Warning> check_readings(const FitResult& fit);

/// Returns each peak's time as a date, and what the intervals leave out.
Names notes_on_readings(const FitResult& fit);

}  // namespace fracalib
