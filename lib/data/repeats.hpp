#pragma once

#include "data/columns.hpp"
#include "data/series.hpp"

namespace fracalib {

/// Sums, keeps or refuses rows that share a time. Row i of the sorted `series` came from row
/// `rows[i]` of `table`, whose columns `used` cannot be what tells such rows apart.
void settle_repeats(Series& series, const Table& table, const std::vector<std::size_t>& rows,
                    const ColumnList& used, const SeriesOptions& options);

}  // namespace fracalib
