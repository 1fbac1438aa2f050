#include "data/series.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace fracalib {
namespace {

template <class T>
void pick(std::vector<T>& values, const std::vector<std::size_t>& rows) {
  if (values.empty()) return;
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

// The first of the ascending `values` that is `wanted`, but for rounding.
std::optional<std::size_t> position_of(const Vector& values, double wanted, double slack) {
  const auto found = std::lower_bound(values.begin(), values.end(), wanted - slack);
  if (found == values.end() || *found > wanted + slack) return std::nullopt;
  return static_cast<std::size_t>(found - values.begin());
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

// Counts over uneven spans are averaged as rates, and each is then put back on its own span.
void smooth_rates(Series& series, std::size_t column, int periods) {
  struct Rate {
    std::size_t row;
    double from;
    double to;
    double rate;
  };
  Vector& counts = series.columns[column];
  std::vector<Rate> spans;
  for (std::size_t row = 0; row < series.size(); ++row) {
    const auto [from, to] = series.span(row, column);
    if (!std::isnan(counts[row] + from))
      spans.push_back({row, from, to, counts[row] / (to - from)});
  }
  for (const Rate& span : spans) {
    const double middle = (span.from + span.to) / 2;
    const double reach = std::min({periods * series.period.length / 2, middle - spans.front().from,
                                   spans.back().to - middle});
    double sum = 0;
    double covered = 0;
    auto other = std::partition_point(spans.begin(), spans.end(),
                                      [&](const Rate& s) { return s.to <= middle - reach; });
    for (; other != spans.end() && other->from < middle + reach; ++other) {
      const double shared =
          std::min(other->to, middle + reach) - std::max(other->from, middle - reach);
      sum += shared * other->rate;
      covered += shared;
    }
    if (covered > 0) counts[span.row] = sum / covered * (span.to - span.from);
  }
}

}  // namespace

void Series::select(const std::vector<std::size_t>& rows) {
  pick(times, rows);
  pick(lines, rows);
  for (Vector& column : columns) pick(column, rows);
  pick(ends, rows);
  for (Vector& column : starts) pick(column, rows);
}

Indices Series::sort_by_time() {
  Indices order = first_indices(size());
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return times[a] < times[b]; });
  select(order);
  return order;
}

Span Series::span(std::size_t row, std::size_t column) const {
  const double end = end_of_row(row);
  return {holds_counts(column) ? starts[column][row] : period.before(end), end};
}

Span Series::days(std::size_t row, std::size_t column) const {
  const auto [start, end] = span(row, column);
  if (!has_dates || end != std::floor(end) || end - start < 1) return {start, end};
  return dates_open_days ? Span{start, end - 1} : Span{start + 1, end};
}

bool Series::has_uneven_spans(std::size_t column) const {
  for (std::size_t row = 0; holds_counts(column) && row < size(); ++row) {
    const auto [start, end] = span(row, column);
    if (!std::isnan(columns[column][row] + start) && !period.fits(start, end)) return true;
  }
  return false;
}

double Series::end_of(double time) const {
  const auto row = ends.empty() ? std::nullopt : position_of(times, time, 1e-6 * period.length);
  return row ? ends[*row] : label_span.after(time);
}

double Series::time_ending_at(double end) const {
  if (const auto row = position_of(ends, end, 1e-6 * period.length)) return times[*row];
  return label_span.length == 0 ? end : label_span.before(has_dates ? std::round(end) : end);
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

bool rises_and_falls(const Vector& values) {
  constexpr double kWellDown = 0.6;
  Vector known = values;
  std::erase_if(known, [](double value) { return std::isnan(value); });
  // Medians of three pass over a mistyped total.
  Vector steady = known;
  for (std::size_t i = 1; i + 1 < known.size(); ++i) {
    const auto [low, high] = std::minmax(known[i - 1], known[i + 1]);
    steady[i] = std::clamp(known[i], low, high);
  }
  // Nor does one low value at the end make a fall.
  const std::size_t size = steady.size();
  if (size > 5) steady.back() = std::max(steady.back(), known[size - 2]);
  double least = kInfinity;
  double peak = 0;
  for (const double value : steady) {
    if (value < kWellDown * peak) return true;
    least = std::min(least, value);
    if (least < kWellDown * value) peak = std::max(peak, value);
  }
  return false;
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
  if (series.has_uneven_spans(column)) return smooth_rates(series, column, periods);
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
