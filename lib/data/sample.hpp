#pragma once

#include <vector>

#include "data/cell_kind.hpp"

namespace fracalib {

/// A row kept from the top of a file, without its trailing blank cells. Never empty.
struct SampleRow {
  Names cells;
  std::vector<CellKind> kinds;
  int line = 0;
  bool quotes_only_some = false;

  [[nodiscard]] std::size_t size() const { return cells.size(); }
  [[nodiscard]] std::string_view cell(std::size_t column) const {
    return column < size() ? std::string_view(cells[column]) : std::string_view();
  }
  [[nodiscard]] CellKind kind(std::size_t column) const {
    return column < size() ? kinds[column] : CellKind::kMissing;
  }
};

using SampleRows = std::vector<SampleRow>;

}  // namespace fracalib
