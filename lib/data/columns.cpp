#include "data/columns.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "data/cell_kind.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kRowsInspected = 400;

struct Profile {
  CellKind kind = CellKind::kMissing;  // the commonest, apart from missing
  std::size_t distinct = 0;
  bool varies = false;
  bool counts_rows = true;  // 0, 1, 2, ... or 1, 2, 3, ...
};

Profile profile_of(const Table& table, std::size_t column) {
  Profile profile;
  std::array<std::size_t, 4> counts{};
  std::set<std::string_view> values;
  const auto inspect = [&](std::size_t row) {
    const std::string_view cell = table.cell(row, column);
    const CellKind kind = kind_of(cell);
    if (kind == CellKind::kMissing) return;
    // Notes below a short table can outnumber its rows.
    counts[static_cast<std::size_t>(kind)] += is_value(kind) ? 4 : 1;
    if (!is_value(kind)) return;
    values.insert(cell);
    profile.counts_rows =
        profile.counts_rows && (cell == std::to_string(row) || cell == std::to_string(row + 1));
  };
  for (std::size_t row = 0; row < std::min(table.size(), kRowsInspected); ++row) inspect(row);
  for (std::size_t row = kRowsInspected; row < table.size();
       row += 1 + table.size() / kRowsInspected)
    inspect(row);
  profile.kind =
      static_cast<CellKind>(std::max_element(counts.begin(), counts.end()) - counts.begin());
  profile.distinct = values.size();
  profile.varies = values.size() > 1 || table.size() == 1;
  return profile;
}

template <class Test>
ColumnList those(ColumnList columns, const Test& test) {
  std::erase_if(columns, [&](std::size_t column) { return !test(column); });
  return columns;
}

// Those that pass, unless none does.
template <class Test>
ColumnList preferring(const ColumnList& columns, const Test& test) {
  ColumnList passing = those(columns, test);
  return passing.empty() ? columns : passing;
}

Names names_of(const Table& table, const ColumnList& columns) {
  Names names;
  for (const std::size_t column : columns) names.push_back(table.names[column]);
  return names;
}

bool is_listed(const std::string& word, std::string_view words) {
  return fmt::format(" {} ", words).find(" " + word + " ") != std::string::npos;
}

struct Candidates {
  Candidates(const Table& table, const ColumnList& taken) {
    for (std::size_t column = 0; column < table.names.size(); ++column) {
      profiles.push_back(profile_of(table, column));
      if (std::count(taken.begin(), taken.end(), column) > 0) continue;
      if (profiles.back().kind == CellKind::kTime) dates.push_back(column);
      if (profiles.back().kind == CellKind::kNumber) numbers.push_back(column);
    }
  }

  std::vector<Profile> profiles;
  ColumnList dates;
  ColumnList numbers;
};

// The row numbers that pandas and R write, under no header.
bool is_row_index(const Table& table, const Profile& profile, std::size_t column) {
  return table.has_header && column == 0 && table.names[0] == "1" && profile.counts_rows;
}

}  // namespace

bool mentions(const std::string& name, std::string_view words) {
  std::string word;
  for (const char c : fold(name) + " ") {
    if (is_letter(c)) {
      word += c;
      continue;
    }
    if (!word.empty() && is_listed(word, words)) return true;
    word.clear();
  }
  return false;
}

bool holds_labels(const Table& table, std::size_t column) {
  return profile_of(table, column).kind == CellKind::kText;
}

ColumnList detect_time_columns(const Table& table, const ColumnList& taken) {
  if (table.was_wide) return {table.names.size() - 2};
  const Candidates all(table, taken);
  const auto varies = [&](std::size_t column) { return all.profiles[column].varies; };
  const auto called = [&](std::string_view words) {
    return
        [&table, words](std::size_t column) { return is_listed(fold(table.names[column]), words); };
  };
  const auto mentioning = [&](std::string_view words) {
    return [&table, words](std::size_t column) { return mentions(table.names[column], words); };
  };
  constexpr std::string_view kDateHeaders = "date data fecha time dt datetime timestamp";
  constexpr std::string_view kTimeHeaders = "t x time tempo tiempo day days dia dias";

  ColumnList found = preferring(those(all.dates, varies), called(kDateHeaders));
  // A column with few different dates says when the rows were revised, not when they happened.
  std::size_t most = 0;
  for (const std::size_t column : found) most = std::max(most, all.profiles[column].distinct);
  found =
      those(found, [&](std::size_t column) { return 2 * all.profiles[column].distinct > most; });
  const ColumnList years = those(all.numbers, mentioning("year ano anio yr epiyear"));
  const ColumnList weeks = those(all.numbers, mentioning(kWeekHeaders));
  const ColumnList months = those(all.numbers, called(kMonthHeaders));
  const ColumnList days = those(all.numbers, called("day dia"));
  if (found.empty() && years.size() == 1) {
    if (months.size() == 1 && days.size() == 1) return {years[0], months[0], days[0]};
    if (weeks.size() == 1 && weeks != years) return {years[0], weeks[0]};
    if (months.size() == 1) return {years[0], months[0]};
  }
  // A column headed "date" is the time even if its cells are no dates: the error then says so.
  for (std::size_t column = 0; found.empty() && column < table.names.size(); ++column) {
    if (called(kDateHeaders)(column) && std::count(taken.begin(), taken.end(), column) == 0)
      found = {column};
  }
  const ColumnList varying = those(all.numbers, varies);
  if (found.empty()) found = those(varying, called(kTimeHeaders));
  for (const auto words : {kDateHeaders, kWeekHeaders, kMonthHeaders,
                           std::string_view("day days dia dias year ano")}) {
    if (found.empty() && table.names.size() > 1)
      found = preferring(those(varying, mentioning(words)), called(words));
  }
  if (found.empty()) found = all.dates;
  const bool first_may_be_time =
      !varying.empty() && (!table.has_header || all.profiles[varying[0]].counts_rows ||
                           (table.names.size() == 2 && varying[0] == 0));
  if (found.empty() && first_may_be_time && (varying.size() > 1 || !taken.empty()))
    found = {varying[0]};
  if (found.size() == 1) return found;
  if (found.empty()) {
    refuse(Location{table.source},
           "found no column of times among {}. Name one with `time`, or count the rows with `time` "
           "row.",
           list_some(table.names, 30));
  }
  refuse(Location{table.source}, "several columns could be the time: {}. Choose one with `time`.",
         list_some(names_of(table, found)));
}

std::size_t detect_observed_column(const Table& table, const ColumnList& taken,
                                   const std::string& preferred) {
  if (table.was_wide) return table.names.size() - 1;
  const Candidates all(table, taken);
  ColumnList found =
      those(all.numbers, [&](std::size_t c) { return !is_row_index(table, all.profiles[c], c); });
  found = preferring(found, [&](std::size_t c) { return fold(table.names[c]) == fold(preferred); });
  found = preferring(found, [&](std::size_t c) { return all.profiles[c].varies; });
  if (found.size() == 1) return found[0];
  if (found.empty() && table.names.size() == taken.size() + 1) {
    for (std::size_t column = 0;; ++column) {
      if (std::count(taken.begin(), taken.end(), column) == 0) return column;
    }
  }
  if (found.empty()) {
    refuse(Location{table.source}, "found no column of numbers among {}. Name one with `observe`.",
           list_some(table.names, 30));
  }
  refuse(Location{table.source},
         "several columns hold numbers: {}. Choose one with `observe` {}COLUMN.",
         list_some(names_of(table, found), 30), preferred.empty() ? "" : preferred + "=");
}

}  // namespace fracalib
