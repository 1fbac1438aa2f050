// Columns that a caller holds, as rows of text.

#include <cmath>

#include "data/formats/records.hpp"
#include "data/numbers.hpp"
#include "support/errors.hpp"

namespace fracalib {
namespace {

std::size_t length_of(const Column& column) {
  return column.text.empty() ? column.numbers.size() : column.text.size();
}

class ColumnSource final : public RecordSource {
 public:
  explicit ColumnSource(const std::vector<Column>& columns)
      : columns_(columns), cells_(columns.size()) {
    for (const Column& column : columns) {
      if (length_of(column) == length_of(columns.front())) continue;
      refuse("column {} has {}, but column {} has {}. Give them one length.",
             in_quotes(column.name), count_of(length_of(column), "value"),
             in_quotes(columns.front().name), length_of(columns.front()));
    }
  }

  bool next(Record& record) override {
    if (columns_.empty() || row_ > length_of(columns_.front())) return false;
    record.cells.clear();
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      cells_[k] = row_ == 0 ? columns_[k].name : text_at(columns_[k], row_ - 1);
      record.cells.push_back(trim(cells_[k]));
    }
    record.line = static_cast<int>(++row_);
    return true;
  }

 private:
  static std::string text_at(const Column& column, std::size_t row) {
    if (!column.text.empty()) return column.text[row];
    return std::isnan(column.numbers[row]) ? "" : unambiguous_text(column.numbers[row]);
  }

  const std::vector<Column>& columns_;
  Names cells_;
  std::size_t row_ = 0;
};

}  // namespace

std::unique_ptr<RecordSource> open_columns(const std::vector<Column>& columns) {
  return std::make_unique<ColumnSource>(columns);
}

}  // namespace fracalib
