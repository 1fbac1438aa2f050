#pragma once

#include "jobs/fit.hpp"
#include "report/figure.hpp"

/// The figures of a joint fit.
namespace fracalib {

/// The data and the fit of every series of every group.
std::vector<Figure> group_curve_figures(const FitResult& fit);

/// For each value that is a group's own: all of them, with their intervals.
std::vector<Figure> own_value_figures(const FitResult& fit);

}  // namespace fracalib
