#pragma once

#include <memory>
#include <string>
#include <vector>

#include "data/row_parser.hpp"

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

  [[nodiscard]] bool is_count() const { return is_increase || holds_new_cases; }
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

  /// As the file has them, with repeated times settled and nothing else done.
  [[nodiscard]] Series read_plainly(const RowList& rows) const { return parse(rows).series; }

  /// Before any thread shares it: the first column turns out to hold new cases.
  void take_as_new_cases() { requests_[0].holds_new_cases = true; }

  /// The one number that `rows` hold in a column, such as a population.
  [[nodiscard]] double constant_in(const RowList& rows, const std::string& column) const;

  [[nodiscard]] const Table& table() const { return table_; }
  /// The header of the column that a request turned out to mean.
  [[nodiscard]] const std::string& name_of(std::size_t request) const {
    return table_.names[parser_->columns()[request]];
  }
  [[nodiscard]] const TimeReader& times() const { return *times_; }
  /// What holds for the whole table.
  [[nodiscard]] const Names& notes() const { return table_.notes; }

 private:
  [[nodiscard]] Series read(const RowList& rows, const std::string& negatives, int smoothing) const;
  ColumnList choose_columns(const Names& reserved);
  [[nodiscard]] ParsedRows parse(const RowList& rows) const;
  void settle_periods(ParsedRows& parsed) const;
  void cut(Series& series) const;

  Table table_;
  std::vector<ColumnRequest> requests_;
  SeriesOptions options_;
  std::unique_ptr<TimeReader> times_;
  std::unique_ptr<RowParser> parser_;
  double from_ = -kInfinity;
  double to_ = kInfinity;
};

}  // namespace fracalib
