#include "data/layout.hpp"

#include <algorithm>
#include <map>

#include "data/cell_kind.hpp"

namespace fracalib {
namespace {

using Kinds = std::vector<CellKind>;

class Analysis {
 public:
  explicit Analysis(const std::vector<SampleRow>& sample) : sample_(sample) {
    for (const SampleRow& row : sample) {
      Kinds& kinds = kinds_.emplace_back();
      for (const auto& cell : row.cells) kinds.push_back(kind_of(cell));
      widest_ = std::max(widest_, kinds.size());
    }
    find_value_columns();
  }

  [[nodiscard]] std::vector<std::size_t> times_across(std::size_t row) const {
    std::vector<std::size_t> columns;
    std::size_t also_below = 0;
    for (std::size_t column = 0; column < kinds_[row].size(); ++column) {
      if (kinds_[row][column] != CellKind::kTime) continue;
      columns.push_back(column);
      for (std::size_t below = row + 1; below < std::min(row + 6, kinds_.size()); ++below) {
        also_below += kind(below, column) == CellKind::kTime ? 1 : 0;
      }
    }
    const bool is_header = columns.size() >= 2 && also_below == 0 && row + 1 < kinds_.size() &&
                           columns.back() - columns.front() + 1 == columns.size() &&
                           kinds_[row].size() <= columns.back() + 2 &&
                           kind(row + 1, columns[0]) != CellKind::kText;
    return is_header && (columns.size() >= 3 || kinds_[row + 1].size() == kinds_[row].size())
               ? columns
               : std::vector<std::size_t>();
  }

  /// The first row with values, and no words, where the other rows have values.
  [[nodiscard]] std::optional<std::size_t> first_clean_row() const {
    for (std::size_t row = 0; row < kinds_.size(); ++row) {
      const std::size_t values = count(row, is_value);
      const bool could_be_title =
          kinds_[row].size() == 1 && !is_single_column_ && !has_names_above(row);
      if (values > 0 && !could_be_title &&
          count(row, [](CellKind k) { return k == CellKind::kText; }) == 0)
        return row;
    }
    return std::nullopt;
  }

  /// The nearest row above with no values. Failing that, the nearest whose other cells are words,
  /// as in "Week, 2023, 2024". A mistyped first row of data is neither, so it is never skipped.
  [[nodiscard]] std::optional<std::size_t> header_above(std::size_t first) const {
    std::optional<std::size_t> with_numbers;
    for (std::size_t row = first; row-- > 0;) {
      if (!is_full(row)) continue;
      if (count(row, is_value) > 0) {
        if (!with_numbers && has_word(row)) with_numbers = row;
        continue;
      }
      if (with_numbers && kinds_[row].size() < kinds_[*with_numbers].size()) break;
      if (!is_annotation(row) && has_word(row)) return row;
    }
    return with_numbers;
  }

  /// Without a header: the first row that is no title.
  [[nodiscard]] std::size_t first_full_row(std::size_t clean) const {
    while (clean > 0 && is_full(clean - 1) && count(clean - 1, is_value) > 0) --clean;
    return clean;
  }

  /// Whether the row holds units or HXL tags for the header just above it.
  [[nodiscard]] bool is_annotation(std::size_t row) const {
    const Names& cells = sample_[row].cells;
    return row > 0 && is_full(row - 1) && sample_[row - 1].cells.size() >= cells.size() &&
           std::all_of(cells.begin(), cells.end(), [](const std::string& cell) {
             return cell.empty() || cell[0] == '#' || cell[0] == '(' || cell[0] == '[';
           });
  }

  [[nodiscard]] std::size_t usual_width() const { return usual_width_; }

 private:
  [[nodiscard]] CellKind kind(std::size_t row, std::size_t column) const {
    return column < kinds_[row].size() ? kinds_[row][column] : CellKind::kMissing;
  }

  template <class Test>
  [[nodiscard]] std::size_t count(std::size_t row, const Test& test) const {
    return static_cast<std::size_t>(
        std::count_if(value_columns_.begin(), value_columns_.end(),
                      [&](std::size_t c) { return test(kind(row, c)); }));
  }

  [[nodiscard]] bool is_full(std::size_t row) const {
    return is_single_column_ || (kinds_[row].size() >= 2 && 2 * kinds_[row].size() >= usual_width_);
  }

  [[nodiscard]] bool has_names_above(std::size_t row) const {
    return row > 0 && is_full(row - 1) && count(row - 1, is_value) == 0 &&
           kinds_[row - 1].size() >= usual_width_;
  }

  [[nodiscard]] bool has_word(std::size_t row) const {
    return std::any_of(value_columns_.begin(), value_columns_.end(), [&](std::size_t column) {
      if (column >= kinds_[row].size() || is_value(kinds_[row][column])) return false;
      const std::string& cell = sample_[row].cells[column];
      const auto digits = std::count_if(cell.begin(), cell.end(), is_digit);
      return !cell.empty() && (!is_digit(cell[0]) || 3 * digits < std::ssize(cell));
    });
  }

  void find_value_columns() {
    std::vector<int> balance(widest_);
    std::map<std::size_t, std::size_t> widths;
    for (const Kinds& kinds : kinds_) {
      if (std::none_of(kinds.begin(), kinds.end(), is_value)) continue;
      ++widths[kinds.size()];
      for (std::size_t column = 0; column < kinds.size(); ++column) {
        if (kinds[column] != CellKind::kMissing)
          balance[column] += is_value(kinds[column]) ? 3 : -2;
      }
    }
    std::size_t most = 0;
    for (const auto& [width, rows] : widths) {
      if (rows >= most) usual_width_ = width;
      most = std::max(most, rows);
    }
    is_single_column_ = widths.size() == 1 && usual_width_ == 1;
    for (std::size_t column = 0; column < widest_; ++column) {
      if (balance[column] > 0) value_columns_.push_back(column);
    }
  }

  const std::vector<SampleRow>& sample_;
  std::vector<Kinds> kinds_;
  std::vector<std::size_t> value_columns_;
  std::size_t widest_ = 0;
  std::size_t usual_width_ = 0;
  bool is_single_column_ = false;
};

std::size_t row_at_line(const std::vector<SampleRow>& sample, int line, const std::string& file) {
  for (std::size_t row = 0; row < sample.size(); ++row) {
    if (sample[row].line == line) return row;
  }
  refuse(Location{file}, "`header-row` is {}, but there is no text on that line", line);
}

}  // namespace

Layout find_layout(const std::vector<SampleRow>& sample, std::optional<int> header_line,
                   const std::string& file) {
  if (sample.empty()) refuse(Location{file}, "the file is empty");
  const Analysis analysis(sample);
  const auto clean = analysis.first_clean_row();
  Layout layout;
  if (header_line.value_or(0) != 0)
    layout.header = row_at_line(sample, header_line.value_or(0), file);
  for (std::size_t row = 0; !header_line && !layout.header && row <= clean.value_or(0); ++row) {
    if (!analysis.times_across(row).empty()) layout.header = row;
  }
  if (!layout.header) {
    if (!clean) {
      refuse(Location{file},
             "found no rows of numbers in the first {}. If they are there, see `sheet`, "
             "`separator` and "
             "`header-row`.",
             count_of(sample.size(), "row"));
    }
    if (!header_line) layout.header = analysis.header_above(*clean);
    layout.first_row = analysis.first_full_row(*clean);
    layout.width = analysis.usual_width();
  }
  if (!layout.header) return layout;
  layout.first_row = *layout.header + 1;
  if (layout.first_row < sample.size() && analysis.is_annotation(layout.first_row))
    ++layout.first_row;
  layout.width = sample[*layout.header].cells.size();
  layout.time_columns = analysis.times_across(*layout.header);
  return layout;
}

}  // namespace fracalib
