#pragma once

#include "data/series.hpp"
#include "fracalib/backtest.hpp"

namespace fracalib {

/// Returns the quantiles of a forecast that knows no model, for each horizon from 1: the last
/// value, moved by random past changes of either sign. That is the baseline of the forecast hubs.
std::vector<Vector> naive_forecast(const Series& past, std::size_t column, int periods,
                                   std::uint64_t seed);

/// Fills in the scores of a forecast whose `observed` is known.
void score(ScoredForecast& forecast, const Vector& baseline);

/// Fills in the mean scores, from the forecasts.
void summarize(TrackRecord& record, int periods);

/// `overlap` is how many successive origins forecast the same time.
OrderSkill order_skill(const std::string& model, const TrackRecord& free,
                       const TrackRecord& classical, std::size_t overlap, double level);

}  // namespace fracalib
