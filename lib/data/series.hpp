#pragma once

#include <string>
#include <vector>

#include "data/calendar.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {

/// Case data as they were understood: numbers by ascending time.
struct Series {
  std::string source;
  std::string time_name;
  bool has_dates = false;
  /// The reporting period. Where that has changed, it is the latest one. Forecasts go on in it.
  Period period;
  /// How long after its time the last row's period ends, which forecasts take over. It is 7 days
  /// for a week that goes by its first day, and 0 for a count that is dated by its end.
  Period label_span;
  /// Whether a date stands for the start of its day, as a period's first day does. Otherwise it
  /// stands for the end, as the date of a report does.
  bool dates_open_days = false;
  Vector times;
  Vector ends;  ///< of each row's period; empty where the times are those
  std::vector<int> lines;
  Names names;
  std::vector<Vector> columns;  ///< NaN where missing; empty for what was never measured
  /// By column, where each count's period starts; NaN if nothing shows it. Empty, or left off, for
  /// a column that holds no counts.
  std::vector<Vector> starts;
  Names notes;  ///< what was assumed, changed or left out

  [[nodiscard]] std::size_t size() const { return times.size(); }
  [[nodiscard]] std::string when(std::size_t row) const { return time_text(times[row], has_dates); }
  [[nodiscard]] Location location(std::size_t row) const { return {source, lines[row]}; }

  [[nodiscard]] bool holds_counts(std::size_t column) const {
    return column < starts.size() && !starts[column].empty();
  }
  [[nodiscard]] double end_of_row(std::size_t row) const {
    return ends.empty() ? times[row] : ends[row];
  }
  /// The period that a count covers.
  [[nodiscard]] Span span(std::size_t row, std::size_t column) const;
  /// The same as a calendar has it: its first and its last day. Other times stay as they are.
  [[nodiscard]] Span days(std::size_t row, std::size_t column) const;
  /// Whether some count covers more or less than `period`.
  [[nodiscard]] bool has_uneven_spans(std::size_t column) const;

  /// Where the period of a row at `time` ends, be there such a row or not.
  [[nodiscard]] double end_of(double time) const;
  /// The time of the row whose period ends at `end`, be there such a row or not.
  [[nodiscard]] double time_ending_at(double end) const;
  [[nodiscard]] double last_day_of(double time) const {
    return dates_open_days ? end_of(time) - 1 : time;
  }

  /// Keeps the given rows, in the given order.
  void select(const std::vector<std::size_t>& rows);

  /// Rows of one time keep their order. Returns the place that each row had before.
  Indices sort_by_time();

  /// Returns how many rows were dropped.
  template <class Test>
  std::size_t keep_if(const Test& test) {
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < size(); ++row) {
      if (test(row)) rows.push_back(row);
    }
    const std::size_t dropped = size() - rows.size();
    if (dropped > 0) select(rows);
    return dropped;
  }
};

/// Puts the one column of `other` at this place among those of `series`, with rows for the times of
/// both.
void insert_column(Series& series, std::size_t place, const Series& other);

/// Whether the values rise as running totals do, apart from a few revisions.
bool looks_cumulative(const Vector& values);

/// Whether they climb to a peak and come well down from it, as no total does.
bool rises_and_falls(const Vector& values);

/// Reports negative counts or falling totals, and treats them by `policy`: keep, zero, drop,
/// spread. New cases are no totals, however steadily they rise.
void treat_negatives(Series& series, std::size_t column, const std::string& policy,
                     bool are_new_cases);

/// A centred moving average over `periods`, narrowed at the ends so that it stays centred.
void smooth(Series& series, std::size_t column, int periods);

}  // namespace fracalib
