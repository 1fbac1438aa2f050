#pragma once

#include <string_view>

#include "data/numbers.hpp"
#include "data/time_cell.hpp"

namespace fracalib {

enum class CellKind { kMissing, kText, kNumber, kTime };

inline CellKind kind_of(std::string_view cell) {
  if (is_missing(cell) || is_suppressed(cell)) return CellKind::kMissing;
  if (read_number(cell, '.') || read_number(cell, ',')) return CellKind::kNumber;
  return recognize_time(cell) ? CellKind::kTime : CellKind::kText;
}

constexpr bool is_value(CellKind kind) {
  return kind == CellKind::kNumber || kind == CellKind::kTime;
}

}  // namespace fracalib
