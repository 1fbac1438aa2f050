#pragma once

#include "jobs/fitted_model.hpp"
#include "report/figure.hpp"

/// Of a fit whose posterior was sampled. What the groups share is drawn before their own values.
namespace fracalib {

/// Each value against its prior, and then the free values in pairs.
std::vector<Figure> marginal_figures(const FittedModel& fit);
std::vector<Figure> trace_figures(const FittedModel& fit);

}  // namespace fracalib
