#include "data/series.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

template <class T>
void pick(std::vector<T>& values, const std::vector<std::size_t>& rows) {
  std::vector<T> picked;
  picked.reserve(rows.size());
  for (const std::size_t row : rows) picked.push_back(values[row]);
  values = std::move(picked);
}

// A revision is taken from all earlier rows in proportion, which keeps the final total.
void spread_counts(Vector& counts) {
  Vector totals;
  double total = 0;
  for (const double count : counts) {
    totals.push_back(total);
    if (!std::isnan(count)) total = std::max(total + count, 0.0);
  }
  double share = 1;
  for (std::size_t row = counts.size(); row-- > 0;) {
    if (counts[row] < 0 && totals[row] > 0) share *= std::max(1 + counts[row] / totals[row], 0.0);
    counts[row] = counts[row] < 0 ? 0 : counts[row] * share;
  }
}

void spread_totals(Vector& totals) {
  double share = 1;
  double later = kInfinity;
  for (std::size_t row = totals.size(); row-- > 0;) {
    if (std::isnan(totals[row])) continue;
    if (totals[row] > later && totals[row] > 0) share *= std::max(later, 0.0) / totals[row];
    later = totals[row];
    totals[row] *= share;
  }
}

}  // namespace

void Series::select(const std::vector<std::size_t>& rows) {
  pick(times, rows);
  pick(lines, rows);
  for (Vector& column : columns) pick(column, rows);
}

void take_increase(Series& series, std::size_t column) {
  const Vector totals = series.columns[column];
  const double slack = 1e-6 * series.period.length;
  std::size_t unmatched = 0;
  for (std::size_t row = 0; row < series.size(); ++row) {
    const double start = series.period.before(series.times[row]);
    const auto before = static_cast<std::size_t>(
        std::lower_bound(series.times.begin(), series.times.end(), start - slack) -
        series.times.begin());
    const bool is_found = before < row && series.times[before] <= start + slack;
    series.columns[column][row] = is_found ? totals[row] - totals[before] : kNaN;
    unmatched += !std::isnan(totals[row]) && std::isnan(series.columns[column][row]) ? 1 : 0;
  }
  series.notes.push_back(fmt::format("{} of {} had no total one period earlier to subtract",
                                     count_of(unmatched, "row"), in_quotes(series.names[column])));
  series.names[column] = "increase(" + series.names[column] + ")";
}

bool looks_cumulative(const Vector& values) {
  std::size_t rises = 0;
  std::size_t falls = 0;
  double last = kNaN;
  double greatest = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (value < 0) return false;
    rises += value > last ? 1 : 0;
    falls += value < last ? 1 : 0;
    greatest = std::max(greatest, last = value);
  }
  return rises >= 2 && rises >= 3 * falls && last >= 0.9 * greatest;
}

void treat_negatives(Series& series, std::size_t column, const std::string& policy,
                     bool are_new_cases) {
  Vector& values = series.columns[column];
  const bool are_totals = !are_new_cases && looks_cumulative(values);
  std::size_t count = 0;
  std::size_t first = 0;
  double floor = 0;
  double last = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const double value = values[row];
    if (value < (are_totals ? last : 0) && count++ == 0) first = row;
    if (!std::isnan(value)) last = value;
    if (value < floor && policy == "zero") values[row] = floor;
    if (value < floor && policy == "drop") values[row] = kNaN;
    if (are_totals && value > floor) floor = value;
  }
  if (count == 0) return;
  if (policy == "spread") (are_totals ? spread_totals : spread_counts)(values);
  series.notes.push_back(fmt::format(
      "{} has {}, the first at {}; {}", in_quotes(series.names[column]),
      count_of(count, are_totals ? "falling total" : "negative value"), series.when(first),
      policy == "keep" ? message("kept (see `negatives` zero, drop or spread)")
                       : message("applied `negatives` {}", policy)));
}

void smooth(Series& series, std::size_t column, int periods) {
  const Vector raw = series.columns[column];
  const Vector& times = series.times;
  const double length = series.period.length;
  for (std::size_t row = 0; row < raw.size() && length > 0; ++row) {
    if (std::isnan(raw[row])) continue;
    const double room = std::min(times[row] - times.front(), times.back() - times[row]) / length;
    const double reach = std::min(periods / 2.0, room + 0.5);
    double sum = 0;
    double total_weight = 0;
    auto other = std::lower_bound(times.begin(), times.end(), times[row] - (reach + 0.5) * length);
    for (; other != times.end() && *other < times[row] + (reach + 0.5) * length; ++other) {
      // The share of the other row's period that lies in the window.
      const double weight =
          std::clamp(reach + 0.5 - std::abs(*other - times[row]) / length, 0.0, 1.0);
      const double value = raw[static_cast<std::size_t>(other - times.begin())];
      if (std::isnan(value)) continue;
      sum += weight * value;
      total_weight += weight;
    }
    series.columns[column][row] = sum / total_weight;
  }
}

}  // namespace fracalib
