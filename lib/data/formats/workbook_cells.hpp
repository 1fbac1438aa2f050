#pragma once

#include "data/formats/package.hpp"

namespace fracalib {

/// Gives the cells of a workbook as text, with what its sheets share: strings and number formats.
class WorkbookCells {
 public:
  WorkbookCells(const pugi::xml_node& strings, const pugi::xml_node& styles, bool counts_from_1904);

  /// A date is written as in ISO 8601.
  [[nodiscard]] std::string text_of(const pugi::xml_node& cell, const Location& where) const;

 private:
  Names strings_;
  std::vector<bool> is_date_style_;
  bool counts_from_1904_;
};

}  // namespace fracalib
