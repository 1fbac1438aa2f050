#pragma once

#include <optional>

#include "data/pivot.hpp"

namespace fracalib {

/// Where the table starts. Rows are indices into the sample.
struct Layout {
  std::optional<std::size_t> header;
  std::optional<std::size_t> units;
  std::size_t first_row = 0;
  std::size_t width = 0;
  std::optional<Pivot> pivot;
};

Layout find_layout(const SampleRows& sample, const TableOptions& options, const std::string& file);

}  // namespace fracalib
