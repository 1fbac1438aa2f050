#pragma once

#include <optional>
#include <vector>

#include "support/text.hpp"

namespace fracalib {

/// A row kept from the top of a file, without its trailing blank cells. Never empty.
struct SampleRow {
  Names cells;
  int line = 0;
};

/// Where the table starts.
struct Layout {
  std::optional<std::size_t> header;  ///< indices into the sample
  std::size_t first_row = 0;
  std::size_t width = 0;
  /// If times run across the header, the columns that hold them.
  std::vector<std::size_t> time_columns;
};

/// `header_line` is the user's choice: a line, or 0 for no header.
Layout find_layout(const std::vector<SampleRow>& sample, std::optional<int> header_line,
                   const std::string& file);

}  // namespace fracalib
