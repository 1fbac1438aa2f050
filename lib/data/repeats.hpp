#pragma once

#include "data/series.hpp"
#include "data/table.hpp"

namespace fracalib {

/// Where the rows of a series came from.
struct RowOrigins {
  const Table& table;
  Indices rows;     ///< of the table, by row of the series
  ColumnList used;  ///< as times and values, so they are not what tells rows apart

  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    return table.cell(rows[row], column);
  }
  [[nodiscard]] ColumnList unused_columns() const;
};

/// Rows of a sorted series.
struct SameTime {
  std::size_t first;
  std::size_t end;

  [[nodiscard]] std::size_t size() const { return end - first; }
};

/// Sums, keeps or refuses the rows of a sorted series that share a time.
void settle_repeats(Series& series, const RowOrigins& origins, const SeriesOptions& options);

}  // namespace fracalib
