#pragma once

#include "jobs/fitted_model.hpp"
#include "output/wording.hpp"

namespace fracalib {

/// Returns such a text as "1.90 (1.86 to 1.95)", or the value alone if it has no interval.
std::string with_interval(double value, double lower, double upper, int digits = 4);

/// Returns a date, or such a text as "t = 12".
std::string moment_text(const TimeAxis& axis, double t);

/// Returns a few sentences for a reader who knows no statistics: what was found, where the outbreak
/// stands, and what is forecast.
Names findings_of(const FittedModel& fit, const Wording& wording);

}  // namespace fracalib
