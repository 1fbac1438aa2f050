#pragma once

#include <optional>

#include "data/options.hpp"
#include "data/sample.hpp"

namespace fracalib {

/// Times that run across a header: dates, years, months, quarters or weeks.
struct Pivot {
  Indices columns;
  Indices labels;  ///< the columns before them, and those of words after them
  Names years;     ///< of each of those, if a row of years stands above the header
  Names left_out;  ///< the headers of totals, unknown times, and other numbers after the times
};

/// Nothing unless that row of the sample is such a header.
std::optional<Pivot> pivot_at(const SampleRows& sample, std::size_t row,
                              const TableOptions& options);

}  // namespace fracalib
