#include "data/periods.hpp"

#include <algorithm>
#include <cmath>

#include "data/guesses.hpp"
#include "data/words.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kReportsInARow = 8;

bool is_one_period(const Period& period, double from, double to) {
  return std::abs(period.before(to) - from) <= 1e-6 * period.length;
}

// The different times at which the column has a report.
Vector report_times(const Series& series, std::size_t column, std::set<double> times = {}) {
  for (std::size_t row = 0; row < series.size(); ++row) {
    if (!std::isnan(series.columns[column][row])) times.insert(times.end(), series.times[row]);
  }
  return {times.begin(), times.end()};
}

std::size_t uneven_gaps(const Vector& times, const Period& period) {
  std::size_t count = 0;
  for (std::size_t i = 1; i < times.size(); ++i)
    count += is_one_period(period, times[i - 1], times[i]) ? 0 : 1;
  return count;
}

// As against regular ones of which one here and there is missing.
bool are_irregular(const Vector& times, const Period& period) {
  const std::size_t uneven = uneven_gaps(times, period);
  if (uneven >= 2 && 10 * uneven >= times.size()) return true;
  for (std::size_t i = 1; i < times.size() && period.months == 0; ++i) {
    const double periods = (times[i] - times[i - 1]) / period.length;
    if (std::abs(periods - std::round(periods)) > 1e-3) return true;
  }
  return false;
}

// Nothing precedes the first report, but if the next ones are evenly spaced, so was it.
double before_first(const Vector& times, bool are_dates) {
  const Vector start(times.data(), times.data() + std::min(times.size(), kReportsInARow));
  const Period period = Period::usual(start, are_dates);
  return start.size() > 2 && uneven_gaps(start, period) == 0 ? period.before(start[0]) : kNaN;
}

Vector previous_reports(const Series& series, std::size_t column, const Vector& reports,
                        double first) {
  Vector previous(series.size(), kNaN);
  for (std::size_t row = 0; row < series.size(); ++row) {
    if (std::isnan(series.columns[column][row])) continue;
    const auto own = std::lower_bound(reports.begin(), reports.end(), series.times[row]);
    previous[row] = own == reports.begin() ? first : own[-1];
  }
  return previous;
}

// Zeros where the counts on both sides would have led one to expect ten cases or more. Once may be
// chance, or a holiday.
bool has_unreported_zeros(const Vector& counts) {
  std::size_t unlikely = 0;
  double before = 0;
  double zeros = 0;
  for (const double count : counts) {
    zeros += count == 0 ? 1 : 0;
    if (std::isnan(count) || count == 0) continue;
    unlikely += zeros * std::min(before, count / (zeros + 1)) >= 10 ? 1 : 0;
    before = count;
    zeros = 0;
  }
  return unlikely >= 2;
}

// A true zero loses nothing by this: its span joins that of the next count.
void drop_unreported_zeros(Series& series, std::size_t column) {
  Vector& counts = series.columns[column];
  if (!has_unreported_zeros(counts)) return;
  Vector& previous = series.previous_reports[column];
  std::optional<double> silent_since;
  std::size_t dropped = 0;
  for (std::size_t row = 0; row < series.size(); ++row) {
    if (std::isnan(counts[row])) continue;
    previous[row] = silent_since.value_or(previous[row]);
    silent_since = counts[row] == 0 ? std::optional(previous[row]) : std::nullopt;
    if (!silent_since) continue;
    counts[row] = previous[row] = kNaN;
    ++dropped;
  }
  guess::kUnreportedZeros.tell(series.notes, in_quotes(series.names[column]),
                               count_of(dropped, "row"));
}

void advise_since_last(Series& series, std::size_t column, const Vector& reports) {
  const std::size_t uneven = uneven_gaps(reports, series.period);
  if (uneven == 0 && !has_unreported_zeros(series.columns[column])) return;
  const Period& period = series.period;
  series.notes.push_back(message(
      "{} {}. Each count was taken to cover {}; if it covers the time since the previous report, "
      "add `period` since-last",
      in_quotes(series.names[column]),
      uneven > 0 ? "is unevenly spaced, at " + count_of(uneven, "report")
                 : "has zeros between large counts",
      period.months > 0  ? count_of(static_cast<std::size_t>(period.months), "month")
      : series.has_dates ? fmt::format("{:g} day{}", period.length, period.length == 1 ? "" : "s")
                         : fmt::format("a period of {:g}", period.length)));
}

}  // namespace

void choose_period(Series& series, CalendarUnit unit, const SeriesOptions& options) {
  if (options.period > 0) {
    series.period = {options.period * (series.has_dates ? options.days_per_unit : 1)};
    return;
  }
  series.period = Period::usual(series.times, series.has_dates);
  const bool is_unclear =
      series.period.length == 0 || (unit >= CalendarUnit::kMonth && series.period.months == 0);
  if (unit != CalendarUnit::kDay && is_unclear) series.period = Period::of(unit);
}

void find_named_periods(Series& series, CalendarUnit unit, bool has_totals,
                        const SeriesOptions& options) {
  if (!series.has_dates || series.size() == 0) return;
  const Period& usual = series.period;
  const bool is_regular = !options.is_since_last && usual.length > 1;
  const auto is_first_of_month = [](double day) {
    return period_start(day, CalendarUnit::kMonth) == day;
  };
  const bool are_firsts = !has_totals && usual.months > 0 &&
                          std::all_of(series.times.begin(), series.times.end(), is_first_of_month);
  if (unit != CalendarUnit::kDay) {
    // A quarter may go by its first month.
    series.label_span = is_regular && usual.months > 0 ? usual : Period::of(unit);
  } else if (is_regular && (are_firsts || mentions(series.time_name, words::kStart))) {
    series.label_span = usual;
  } else {
    return;
  }
  const Period& span = series.label_span;
  const char* const name = span.months == 1   ? "month"
                           : span.months == 3 ? "quarter"
                           : span.length == 7 ? "week"
                                              : "period";
  guess::kNamedPeriod.tell(series.notes, name, series.when(0),
                           iso_text(series.end_of(series.times[0])));
}

void take_increase(Series& series, std::size_t column, const SeriesOptions& options) {
  const Vector reports = report_times(series, column);
  const bool is_guessed =
      !options.is_since_last && options.period == 0 && are_irregular(reports, series.period);
  if (is_guessed) guess::kIrregularTotals.tell(series.notes, in_quotes(series.names[column]));
  const bool is_uneven = options.is_since_last || is_guessed;
  if (is_uneven) series.previous_reports[column] = previous_reports(series, column, reports, kNaN);
  const Vector totals = series.columns[column];
  const double slack = 1e-6 * series.period.length;
  std::size_t unmatched = 0;
  for (std::size_t row = 0; row < series.size(); ++row) {
    if (std::isnan(totals[row])) continue;
    const double start =
        is_uneven ? series.previous_reports[column][row] : series.period.before(series.times[row]);
    const auto before = static_cast<std::size_t>(
        std::lower_bound(series.times.begin(), series.times.end(), start - slack) -
        series.times.begin());
    const bool is_found = before < row && series.times[before] <= start + slack;
    series.columns[column][row] = is_found ? totals[row] - totals[before] : kNaN;
    unmatched += std::isnan(series.columns[column][row]) ? 1 : 0;
  }
  const bool has_gaps = unmatched > 1 && !is_uneven && options.period == 0;
  series.notes.push_back(fmt::format(
      "{} of {} had no {} to subtract{}", count_of(unmatched, "row"),
      in_quotes(series.names[column]), is_uneven ? "earlier total" : "total one period earlier",
      has_gaps ? message(" (`period` since-last takes the previous one)") : ""));
  series.names[column] = "increase(" + series.names[column] + ")";
  if (options.is_since_last) {
    drop_unreported_zeros(series, column);
  } else if (options.period == 0) {
    advise_since_last(series, column, {});
  }
}

void settle_spans(Series& series, std::size_t column, const SeriesOptions& options,
                  const std::set<double>& withheld) {
  if (options.period > 0) return;
  const Vector reports = report_times(series, column, withheld);
  if (!options.is_since_last) return advise_since_last(series, column, reports);
  series.previous_reports[column] =
      previous_reports(series, column, reports, before_first(reports, series.has_dates));
  drop_unreported_zeros(series, column);
}

void adopt_recent_period(Series& series) {
  if (series.previous_reports.empty()) return;
  const Vector reports = report_times(series, series.previous_reports.begin()->first);
  const double* const end = reports.data() + reports.size();
  const Period recent =
      Period::usual(Vector(end - std::min(reports.size(), kReportsInARow), end), series.has_dates);
  if (recent.length > 0) series.period = recent;
}

}  // namespace fracalib
