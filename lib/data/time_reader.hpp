#pragma once

#include <optional>
#include <string>

#include "data/calendar.hpp"
#include "data/columns.hpp"
#include "data/time_cell.hpp"

namespace fracalib {

/// Reads a table's times, in the one format that fits all of its rows.
class TimeReader {
 public:
  /// With no `columns`, the times are the row numbers, from 0. The table must outlive the reader.
  TimeReader(const Table& table, ColumnList columns, const SeriesOptions& options, Names& notes);

  /// Nothing if the row has no valid time.
  [[nodiscard]] std::optional<double> at(std::size_t row) const;

  /// A time that the user typed after `option`: an ISO date, or written as in the file.
  [[nodiscard]] double parse(const std::string& text, std::string_view option) const;

  [[nodiscard]] bool has_dates() const { return has_dates_; }
  [[nodiscard]] const ColumnList& columns() const { return columns_; }
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string text(std::size_t row) const;

 private:
  enum class Order { kUnknown, kDayFirst, kMonthFirst, kYearFirst };
  struct Evidence;

  [[nodiscard]] std::optional<TimeCell> recognize(std::string_view cell) const;
  [[nodiscard]] std::optional<double> read(std::string_view cell) const;
  [[nodiscard]] std::optional<double> read_parts(std::size_t row) const;
  [[nodiscard]] std::optional<double> day_of(const TimeCell& cell, Order order) const;
  void apply_format(const std::string& format);
  void detect(const SeriesOptions& options, Names& notes);
  void decide_order(const Evidence& evidence);
  void decide_year_part(const Evidence& evidence);

  const Table& table_;
  ColumnList columns_;
  bool has_dates_ = false;
  bool has_packed_dates_ = false;  ///< 202401 or 20240107
  bool is_plain_number_ = false;
  bool keeps_clock_ = false;
  Order order_ = Order::kUnknown;
  std::optional<bool> has_months_;  ///< rather than weeks, after a year
  WeekRule week_rule_ = WeekRule::kEpidemiological;
  char decimal_mark_ = '.';
};

}  // namespace fracalib
