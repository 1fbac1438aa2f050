#pragma once

#include "data/table.hpp"

namespace fracalib {

/// Counts the rows of a line list by `options.count`, as they stream past. The result has the
/// columns `keys`, which keep groups apart, then the time and "cases", with 0 for empty periods.
Table count_rows(RecordSource& source, const std::string& file, const TableOptions& options,
                 const SeriesOptions& reading, const Names& keys);

}  // namespace fracalib
