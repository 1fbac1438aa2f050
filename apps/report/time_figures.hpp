#pragma once

#include "jobs/backtest.hpp"
#include "jobs/fitted_model.hpp"
#include "report/figure.hpp"

/// Figures of what changes with time, and of forecasts.
namespace fracalib {

/// Each varying parameter, and Rt, with its band.
std::vector<Figure> varying_figures(const FittedModel& fit);

/// For each series, the last rows and the forecast's quantiles.
std::vector<Figure> fan_figures(const FittedModel& fit);
/// The data, among what draws from the posterior would give in their place.
std::vector<Figure> predictive_figures(const FittedModel& fit);

/// For each group and series, the first model's forecasts over what happened.
std::vector<Figure> backtest_figures(const BacktestResult& backtest);

/// The scores and the coverage against the horizon.
std::vector<Figure> score_figures(const BacktestResult& backtest);

}  // namespace fracalib
