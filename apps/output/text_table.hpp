#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fracalib/column.hpp"
#include "support/text.hpp"

namespace fracalib {

/// A table for people, to be set in a terminal, HTML or LaTeX.
struct TextTable {
  /// A heading that starts with '>' marks a column of numbers, which is aligned to the right.
  explicit TextTable(const Names& headings);

  /// Removes the columns in which no row has anything.
  TextTable& drop_empty_columns();

  /// Of each column, in characters.
  [[nodiscard]] std::vector<std::size_t> widths() const;

  Names header;
  std::vector<bool> is_numeric;
  std::vector<Names> rows;
  std::optional<std::size_t> marked_row;
};

std::string terminal_text(const TextTable& table, bool has_colour);
std::string latex_text(const TextTable& table);

/// Without control characters, which could drive a terminal. Line ends stay.
std::string printable(std::string_view text);

/// Broken at spaces to fit `width`, each line after `indent` spaces.
std::string wrapped(std::string_view text, std::size_t indent, std::size_t width = 100);

/// Quoted if need be, and never a spreadsheet's formula.
std::string csv_cell(std::string_view text);
/// With every digit; blank if it is not finite.
std::string csv_cell(double value);
std::string csv_text(const std::vector<Column>& columns);
// Its two parts.
std::string csv_header(const std::vector<Column>& columns);
std::string csv_body(const std::vector<Column>& columns);

}  // namespace fracalib
