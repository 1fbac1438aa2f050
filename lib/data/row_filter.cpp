#include "data/row_filter.hpp"

#include <algorithm>

namespace fracalib {
namespace {

constexpr std::size_t kValuesRemembered = 10'000;

}  // namespace

RowFilter::RowFilter(const Names& conditions, const Table& table) {
  for (const std::string& text : conditions) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos || equals == 0) {
      refuse("`where` takes COLUMN=VALUE or COLUMN!=VALUE, not {}", in_quotes(text));
    }
    const bool excludes = text[equals - 1] == '!';
    const std::size_t column =
        table.column(text.substr(0, equals - (excludes ? 1 : 0)), option_name("where"));
    auto same = std::find_if(conditions_.begin(), conditions_.end(),
                             [&](const Condition& c) { return c.column == column; });
    if (same == conditions_.end()) same = conditions_.insert(same, Condition());
    same->column = column;
    const std::string value(trim(std::string_view(text).substr(equals + 1)));
    // A leading zero makes a code, which must match as text.
    const auto number = value.starts_with('0') ? std::nullopt : parse_number(value);
    same->values.push_back({value, fold(value), number, excludes});
  }
}

bool RowFilter::Condition::accepts(std::string_view cell) {
  if (last_cell == cell) return last_verdict;
  if (seen.size() < kValuesRemembered && cell.size() < 200 && !seen.contains(cell))
    seen.emplace(cell);
  const std::string folded = fold(cell);
  bool is_wanted =
      std::all_of(values.begin(), values.end(), [](const Value& v) { return v.excludes; });
  bool is_excluded = false;
  for (Value& value : values) {
    const bool is_same_number =
        value.number && !cell.starts_with('0') && parse_number(cell) == value.number;
    if (folded != value.folded && !is_same_number) continue;
    value.was_found = true;
    (value.excludes ? is_excluded : is_wanted) = true;
  }
  last_cell = cell;
  return last_verdict = is_wanted && !is_excluded;
}

bool RowFilter::accepts(const std::vector<std::string_view>& cells) {
  bool verdict = true;
  for (Condition& condition : conditions_) {
    verdict = condition.accepts(condition.column < cells.size() ? cells[condition.column] : "") &&
              verdict;
  }
  return verdict;
}

std::vector<std::size_t> RowFilter::columns() const {
  std::vector<std::size_t> result;
  result.reserve(conditions_.size());
  for (const Condition& condition : conditions_) result.push_back(condition.column);
  return result;
}

void RowFilter::check_all_found(const Table& table) const {
  for (const Condition& condition : conditions_) {
    for (const Value& value : condition.values) {
      if (value.was_found) continue;
      refuse(Location{table.source}, "`where`: no row has {} in column {}. {}",
             in_quotes(value.text), in_quotes(table.names[condition.column]),
             suggest(value.text, Names(condition.seen.begin(), condition.seen.end())));
    }
  }
}

}  // namespace fracalib
