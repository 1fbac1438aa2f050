#pragma once

#include <set>
#include <string>
#include <vector>

#include "data/table.hpp"

namespace fracalib {

/// The `where` conditions. Values given for one column are alternatives; all columns must match.
class RowFilter {
 public:
  RowFilter(const Names& conditions, const Table& table);

  bool accepts(const std::vector<std::string_view>& cells);
  [[nodiscard]] std::vector<std::size_t> columns() const;

  /// Refuses a value that no row had, listing those that occur.
  void check_all_found(const Table& table) const;

 private:
  struct Value {
    std::string text;
    std::string folded;
    std::optional<double> number;
    bool excludes = false;
    bool was_found = false;
  };
  struct Condition {
    std::size_t column = 0;
    std::vector<Value> values;
    std::set<std::string, std::less<>> seen;
    // Files come sorted by place, so most cells repeat the one before.
    std::optional<std::string> last_cell;
    bool last_verdict = false;

    bool accepts(std::string_view cell);
  };

  std::vector<Condition> conditions_;
};

}  // namespace fracalib
