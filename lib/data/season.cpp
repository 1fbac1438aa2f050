#include "data/season.hpp"

#include <algorithm>

namespace fracalib {
namespace {

// Some parts next to New Year may be missing.
std::optional<Season> oldest_first(const std::vector<int>& parts, int year_length) {
  const int slack = year_length / 12;
  const auto turn = std::is_sorted_until(parts.begin(), parts.end());
  if (turn == parts.end() || !std::is_sorted(turn, parts.end())) return std::nullopt;
  const int old_year = turn[-1];
  const bool turns_at_new_year =
      old_year >= year_length - slack && *turn >= 1 && *turn <= 1 + slack;
  const int longest = year_length == 52 ? 53 : year_length;
  if (!turns_at_new_year || old_year > longest || parts.back() >= parts.front())
    return std::nullopt;
  return Season{parts.front(), parts.back(), std::max(old_year, year_length)};
}

}  // namespace

std::optional<Season> Season::find(std::vector<int> parts, CalendarUnit unit) {
  if (unit != CalendarUnit::kWeek && unit != CalendarUnit::kMonth) return std::nullopt;
  const int year_length = unit == CalendarUnit::kWeek ? 52 : 12;
  if (const auto season = oldest_first(parts, year_length)) return season;
  std::reverse(parts.begin(), parts.end());
  return parts.size() > 2 ? oldest_first(parts, year_length) : std::nullopt;
}

bool could_be_a_sorted_season(const std::vector<int>& weeks) {
  if (weeks.empty() || weeks.front() != 1 || weeks.back() < 52 || weeks.back() > 53) return false;
  return std::adjacent_find(weeks.begin(), weeks.end(), [](int a, int b) { return b - a > 10; }) !=
         weeks.end();
}

}  // namespace fracalib
