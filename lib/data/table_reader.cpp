// Streams records into a table: finds the layout from the first rows, then keeps the chosen ones.

#include <algorithm>

#include "data/layout.hpp"
#include "data/row_filter.hpp"
#include "data/table.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kSampleRows = 300;
constexpr std::size_t kSampleCells = 300'000;

// Skips empty rows, and drops blank cells from the end of the others.
bool next_filled(RecordSource& source, Record& record, const std::string& file) {
  while (source.next(record)) {
    while (!record.cells.empty() && record.cells.back().empty()) record.cells.pop_back();
    if (record.cells.size() > limits::kColumns) {
      refuse(Location{file, record.line}, "this row has more than the limit of {} columns",
             limits::kColumns);
    }
    if (!record.cells.empty()) return true;
  }
  return false;
}

std::vector<SampleRow> read_sample(RecordSource& source, const std::string& file, int header_line) {
  std::vector<SampleRow> sample;
  Record record;
  for (std::size_t cells = 0, rows = 0;
       rows < kSampleRows && cells < kSampleCells && next_filled(source, record, file);) {
    if (record.line < header_line) continue;
    // A "#" that comments out the header is no column.
    if (source.needs_full_rows() && record.cells.size() > 1 && record.cells[0] == "#")
      record.cells[0] = "";
    sample.push_back({Names(record.cells.begin(), record.cells.end()), record.line});
    cells += record.cells.size();
    ++rows;
  }
  return sample;
}

Names header_of(const std::vector<SampleRow>& sample, const Layout& layout, bool is_spaced) {
  Names names = layout.header ? sample[*layout.header].cells : Names();
  if (is_spaced && !names.empty() && names[0].empty()) names.erase(names.begin());
  if (!layout.header) names.resize(layout.width);
  if (!names.empty() && names[0].starts_with('#'))
    names[0] = trim(std::string_view(names[0]).substr(1));
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k].empty()) names[k] = std::to_string(k + 1);
  }
  return names;
}

class Builder {
 public:
  Builder(const std::string& file, Names header, const Layout& layout, const Names& where,
          bool needs_full_rows)
      : header_(std::move(header)),
        time_columns_(layout.time_columns),
        needs_full_rows_(needs_full_rows),
        table_(file, column_names()),
        filter_(where, table_) {
    table_.has_header = layout.header.has_value();
    table_.was_wide = !time_columns_.empty();
    table_.filtered_columns = filter_.columns();
  }

  void take(const std::vector<std::string_view>& cells, int line) {
    if (table_.has_header && std::equal(cells.begin(), cells.end(), header_.begin(), header_.end()))
      return;
    const bool is_misshapen =
        cells.size() > header_.size() || (needs_full_rows_ && cells.size() < header_.size());
    if (!table_.was_wide) {
      if (filter_.accepts(cells)) table_.add_row(cells, line, is_misshapen);
      return;
    }
    const std::size_t labels = time_columns_.front();
    if (cells.size() <= labels) return;  // a note
    std::vector<std::string_view> entry(cells.data(), cells.data() + labels);
    entry.resize(labels + 2);
    for (const std::size_t column : time_columns_) {
      entry[labels] = header_[column];
      entry[labels + 1] = column < cells.size() ? cells[column] : "";
      if (filter_.accepts(entry)) table_.add_row(entry, line, is_misshapen);
    }
  }

  Table finish() {
    filter_.check_all_found(table_);
    if (table_.size() > 0) return std::move(table_);
    if (table_.filtered_columns.empty())
      refuse(Location{table_.source}, "there are no rows below the header");
    refuse(Location{table_.source}, "no row meets all the `where` conditions at once");
  }

 private:
  [[nodiscard]] Names column_names() const {
    if (time_columns_.empty()) return header_;
    Names names(header_.data(), header_.data() + time_columns_.front());
    for (auto& name : names) {
      if (fold(name) == "time" || fold(name) == "value") name = "label";
    }
    names.insert(names.end(), {"time", "value"});
    return names;
  }

  Names header_;
  std::vector<std::size_t> time_columns_;
  bool needs_full_rows_;
  Table table_;
  RowFilter filter_;
};

}  // namespace

Table read_table(RecordSource& source, const std::string& file, const TableOptions& options) {
  const std::vector<SampleRow> sample = read_sample(source, file, options.header_row.value_or(0));
  const Layout layout = find_layout(sample, options.header_row, file);
  const bool is_spaced = source.needs_full_rows();
  Builder builder(file, header_of(sample, layout, is_spaced), layout, options.where, is_spaced);
  for (std::size_t row = layout.first_row; row < sample.size(); ++row) {
    builder.take({sample[row].cells.begin(), sample[row].cells.end()}, sample[row].line);
  }
  for (Record record; next_filled(source, record, file);) builder.take(record.cells, record.line);

  Table table = builder.finish();
  table.notes = source.notes();
  if (const std::size_t above = layout.header.value_or(layout.first_row); above > 0) {
    table.notes.push_back(fmt::format("skipped {} above the table", count_of(above, "row")));
  }
  return table;
}

}  // namespace fracalib
