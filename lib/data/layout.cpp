#include "data/layout.hpp"

#include <algorithm>
#include <map>

#include "data/header_rules.hpp"
#include "data/words.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kRowsAhead = 10;

class Analysis {
 public:
  explicit Analysis(const SampleRows& sample) : sample_(sample) { find_value_columns(); }

  /// The first row with values, and no words, where the other rows have values.
  [[nodiscard]] std::optional<std::size_t> first_clean_row() const {
    for (std::size_t row = 0; row < sample_.size(); ++row) {
      if (values_in(row) > 0 && words_in(row) == 0 && !could_be_title(row)) return row;
    }
    return std::nullopt;
  }

  /// The nearest row above with no values. Failing that, the nearest whose other cells are words,
  /// as in "Week, 2023, 2024". A mistyped first row of data is neither, so it is never skipped.
  [[nodiscard]] std::optional<std::size_t> header_above(std::size_t first) const {
    std::optional<std::size_t> with_numbers;
    for (std::size_t row = first; row-- > 0;) {
      if (!is_full(row)) continue;
      if (values_in(row) > 0) {
        if (!with_numbers && has_word(row)) with_numbers = row;
        continue;
      }
      if (with_numbers && sample_[row].size() < sample_[*with_numbers].size()) break;
      if (!has_units(row) && has_word(row) && !is_undated_row(row)) return row;
    }
    return with_numbers;
  }

  /// Without a header: the first row that is no title.
  [[nodiscard]] std::size_t first_full_row(std::size_t clean) const {
    while (clean > 0 && is_full(clean - 1) && values_in(clean - 1) > 0) --clean;
    return clean;
  }

  [[nodiscard]] bool has_units(std::size_t row) const {
    return row > 0 && is_full(row - 1) && is_units_row(sample_, row);
  }

  [[nodiscard]] std::size_t usual_width() const { return usual_width_; }

 private:
  template <class Test>
  [[nodiscard]] std::size_t count(std::size_t row, const Test& test) const {
    return static_cast<std::size_t>(
        std::count_if(value_columns_.begin(), value_columns_.end(),
                      [&](std::size_t c) { return test(sample_[row].kind(c)); }));
  }
  [[nodiscard]] std::size_t values_in(std::size_t row) const { return count(row, is_value); }
  [[nodiscard]] std::size_t words_in(std::size_t row) const {
    return count(row, [](CellKind kind) { return kind == CellKind::kText; });
  }

  [[nodiscard]] bool is_full(std::size_t row) const {
    return is_single_column_ ||
           (sample_[row].size() >= 2 && 2 * sample_[row].size() >= usual_width_);
  }

  [[nodiscard]] bool could_be_names(std::size_t row) const {
    return is_full(row) && values_in(row) == 0 && sample_[row].size() >= usual_width_;
  }

  [[nodiscard]] bool has_names_above(std::size_t row) const {
    return row > 0 && could_be_names(row - 1);
  }

  // A lone cell; or a caption with its value, as in "Exported:, 2024-04-01", above the header.
  [[nodiscard]] bool could_be_title(std::size_t row) const {
    if (is_single_column_ || has_names_above(row)) return false;
    if (sample_[row].size() == 1) return true;
    if (sample_[row].kind(0) != CellKind::kText) return false;
    if (sample_[row].size() >= usual_width_ && !sample_[row].cells[0].ends_with(':')) return false;
    for (std::size_t below = row + 1; below < std::min(row + kRowsAhead, sample_.size()); ++below) {
      if (could_be_names(below) && has_word(below)) return true;
    }
    return false;
  }

  // A case whose date is a word, such as "pending". It shares a label with the cases below it.
  [[nodiscard]] bool is_undated_row(std::size_t row) const {
    if (!has_names_above(row)) return false;
    for (std::size_t below = row + 1; below < sample_.size(); ++below) {
      for (std::size_t k = 0; values_in(below) > 0 && k < sample_[row].size(); ++k) {
        if (sample_[row].kinds[k] == CellKind::kText &&
            sample_[row].cells[k] == sample_[below].cell(k))
          return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool has_word(std::size_t row) const {
    return std::any_of(value_columns_.begin(), value_columns_.end(), [&](std::size_t column) {
      const std::string_view cell = sample_[row].cell(column);
      if (sample_[row].kind(column) != CellKind::kText) return fold(cell) == "x";
      const auto digits = std::count_if(cell.begin(), cell.end(), is_digit);
      return !is_one_of(cell, words::kUnknown) &&
             (!is_digit(cell[0]) || 3 * digits < std::ssize(cell));
    });
  }

  void find_value_columns() {
    std::vector<int> balance;
    std::map<std::size_t, std::size_t> widths;
    for (const SampleRow& row : sample_) {
      if (std::none_of(row.kinds.begin(), row.kinds.end(), is_value)) continue;
      ++widths[row.size()];
      balance.resize(std::max(balance.size(), row.size()));
      for (std::size_t column = 0; column < row.size(); ++column) {
        if (row.kinds[column] != CellKind::kMissing)
          balance[column] += is_value(row.kinds[column]) ? 3 : -2;
      }
    }
    std::size_t most = 0;
    for (const auto& [width, rows] : widths) {
      if (rows >= most) usual_width_ = width;
      most = std::max(most, rows);
    }
    is_single_column_ = widths.size() == 1 && usual_width_ == 1;
    for (std::size_t column = 0; column < balance.size(); ++column) {
      if (balance[column] > 0) value_columns_.push_back(column);
    }
  }

  const SampleRows& sample_;
  Indices value_columns_;
  std::size_t usual_width_ = 0;
  bool is_single_column_ = false;
};

std::size_t row_at_line(const SampleRows& sample, int line, const std::string& file) {
  for (std::size_t row = 0; row < sample.size(); ++row) {
    if (sample[row].line == line) return row;
  }
  refuse(Location{file}, "`header-row` is {}, but there is no text on that line", line);
}

// The years of a header in two rows look like a header themselves.
std::optional<std::size_t> pivot_header(const SampleRows& sample, std::size_t last,
                                        const TableOptions& options) {
  for (std::size_t row = 0; row <= last; ++row) {
    const auto lower = pivot_at(sample, row + 1, options);
    if (lower && !lower->years.empty()) return row + 1;
    if (pivot_at(sample, row, options)) return row;
  }
  return std::nullopt;
}

}  // namespace

Layout find_layout(const SampleRows& sample, const TableOptions& options, const std::string& file) {
  if (sample.empty()) refuse(Location{file}, "the file is empty");
  const Analysis analysis(sample);
  const auto clean = analysis.first_clean_row();
  const std::optional<int> header_line = options.header_row;
  Layout layout;
  if (!header_line) {
    layout.header = pivot_header(sample, clean.value_or(0), options);
  } else if (*header_line != 0) {
    layout.header = row_at_line(sample, *header_line, file);
  }
  if (!layout.header) {
    if (!clean) {
      refuse(Location{file},
             "found no rows of numbers in the first {}. If they are there, see `sheet`, "
             "`separator` and `header-row`.",
             count_of(sample.size(), "row"));
    }
    if (!header_line) layout.header = analysis.header_above(*clean);
    layout.first_row = analysis.first_full_row(*clean);
    layout.width = analysis.usual_width();
  }
  if (!layout.header) return layout;
  layout.first_row = *layout.header + 1;
  if (analysis.has_units(layout.first_row)) layout.units = layout.first_row++;
  layout.width = sample[*layout.header].size();
  layout.pivot = pivot_at(sample, *layout.header, options);
  return layout;
}

}  // namespace fracalib
