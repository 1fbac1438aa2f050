#pragma once

#include <set>

#include "data/options.hpp"
#include "data/series.hpp"

/// What period each count covers.
namespace fracalib {

/// Sets `period`: the user's, or the usual spacing. `unit` is what each time names.
void choose_period(Series& series, CalendarUnit unit, const SeriesOptions& options);

/// Sets `label_span`, if the times are the first days of their periods. A total on the first of a
/// month is that of the day, so `has_totals` asks for more evidence.
void find_named_periods(Series& series, CalendarUnit unit, bool has_totals,
                        const SeriesOptions& options);

/// Turns a column of totals into its increases.
void take_increase(Series& series, std::size_t column, const SeriesOptions& options);

/// Lets each count cover the time since the previous report, if `options` says so, or else notes
/// where it might have to. A suppressed count, at one of the times `withheld`, is a report too.
void settle_spans(Series& series, std::size_t column, const SeriesOptions& options,
                  const std::set<double>& withheld = {});

/// Where spans are uneven, what follows the data comes as often as their last reports did.
void adopt_recent_period(Series& series);

}  // namespace fracalib
