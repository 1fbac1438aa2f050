#pragma once

#include <memory>
#include <string>
#include <vector>

#include "data/series.hpp"
#include "data/time_reader.hpp"

namespace fracalib {

/// A column that is wanted from a table.
struct ColumnRequest {
  std::string name;       ///< empty for the one that clearly fits
  std::string preferred;  ///< which, if there is a choice, is the one of this name
  bool is_increase = false;
  /// The option that wants it, if it only describes the observations, as weights do. Such a column
  /// is left as it is by `negatives` and `smooth`.
  std::string_view side_option;
  bool holds_new_cases = false;

  /// COLUMN or increase(COLUMN).
  static ColumnRequest parse(std::string_view text);
};

/// Decides once what each column of a table means, and then makes a series of any of its rows.
/// Threads may share it.
class SeriesReader {
 public:
  /// None of the `reserved` columns is taken for the time or an observation.
  SeriesReader(Table table, std::vector<ColumnRequest> requests, SeriesOptions options,
               const Names& reserved = {});
  SeriesReader(const SeriesReader&) = delete;
  SeriesReader& operator=(const SeriesReader&) = delete;

  [[nodiscard]] Series read(const RowList& rows) const;
  /// The same, but with no value drawn from other rows by smoothing or spreading.
  [[nodiscard]] Series read_as_reported(const RowList& rows) const;

  /// The one number that `rows` hold in a column, such as a population.
  [[nodiscard]] double constant_in(const RowList& rows, const std::string& column) const;

  [[nodiscard]] const Table& table() const { return table_; }
  [[nodiscard]] const TimeReader& times() const { return *times_; }
  /// What holds for the whole table.
  [[nodiscard]] const Names& notes() const { return table_.notes; }

 private:
  [[nodiscard]] Series read(const RowList& rows, const std::string& negatives, int smoothing) const;
  void choose_columns(const Names& reserved);
  [[nodiscard]] double number_at(std::size_t row, std::size_t column, char mark) const;
  [[nodiscard]] bool has_numbers(std::size_t row) const;
  [[nodiscard]] Series parse_rows(const RowList& rows, std::vector<std::size_t>& kept) const;
  void check_timeless_row(std::size_t row, bool is_inside) const;
  void cut(Series& series) const;

  Table table_;
  std::vector<ColumnRequest> requests_;
  SeriesOptions options_;
  ColumnList columns_;
  std::string decimal_marks_;
  std::unique_ptr<TimeReader> times_;
  double from_ = -kInfinity;
  double to_ = kInfinity;
};

}  // namespace fracalib
