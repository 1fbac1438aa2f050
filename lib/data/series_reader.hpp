#pragma once

#include <memory>
#include <string>
#include <vector>

#include "data/row_parser.hpp"
#include "data/span_columns.hpp"
#include "data/spans.hpp"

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
  [[nodiscard]] Series read_plainly(const RowList& rows) const { return parse(rows, false).series; }

  /// Why the first column holds new cases, if the options, its caption or the rows' own spans say
  /// so. Empty if only its values can tell.
  [[nodiscard]] std::string_view sign_of_new_cases() const;
  /// Before any thread shares it: the first column turns out to hold new cases.
  void take_as_new_cases() { requests_[0].holds_new_cases = true; }

  /// Returns the one number that `rows` hold in a column, such as a population, or nothing if they
  /// differ.
  [[nodiscard]] std::optional<double> constant_in(const RowList& rows,
                                                  const std::string& column) const;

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
  [[nodiscard]] ParsedRows parse(const RowList& rows, bool with_spans) const;
  void add_own_spans(ParsedRows& parsed) const;
  [[nodiscard]] SpanEvidence evidence(const ParsedRows& parsed) const;
  void cut(Series& series, std::size_t cut_already) const;

  Table table_;
  std::vector<ColumnRequest> requests_;
  SeriesOptions options_;
  std::unique_ptr<TimeReader> times_;
  std::unique_ptr<RowParser> parser_;
  std::optional<SpanColumns> span_columns_;
  std::vector<Caption> captions_;  ///< by request
  Span chosen_;
};

}  // namespace fracalib
