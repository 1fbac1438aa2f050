#pragma once

#include <memory>
#include <optional>

#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib::petab {

struct TsvHeader {
  std::string file;
  int line = 0;
  Names names;
};

/// A cell, which knows its place for errors. A column that the table lacks has empty cells.
struct Cell {
  std::string text;
  std::shared_ptr<const TsvHeader> header;
  int line = 0;
  std::string column;

  /// "file:line: column 3, 'time'".
  [[nodiscard]] Location place() const;

  /// Whether it is empty, or NaN.
  [[nodiscard]] bool is_null() const;
  /// Infinity counts as a number.
  [[nodiscard]] std::optional<double> as_number() const;

  // These refuse anything else.
  [[nodiscard]] double number() const;
  [[nodiscard]] const std::string& id() const;
  /// Returns its place among the `choices`. A null one is the first.
  [[nodiscard]] std::size_t choice(const Names& choices) const;

  /// Returns the parts between semicolons, or none if it is null.
  [[nodiscard]] std::vector<Cell> parts() const;
};

struct Row {
  std::shared_ptr<const TsvHeader> header;
  int line = 0;
  Names cells;

  Cell operator[](const std::string& column) const;
};

using Tsv = std::vector<Row>;

/// Returns the rows of several files, one after another. Adds their checksums to `checksums`.
Tsv read_tables(const Names& files, const Names& required_columns, std::string& checksums);

}  // namespace fracalib::petab
