#pragma once

#include "jobs/fitted_model.hpp"
#include "report/figure.hpp"

/// The figures of a joint fit.
namespace fracalib {

/// The data and the fit of every series of every group.
std::vector<Figure> group_curve_figures(const FittedModel& fit);

/// For each value that is a group's own: all of them, with their intervals.
std::vector<Figure> own_value_figures(const FittedModel& fit);

}  // namespace fracalib
