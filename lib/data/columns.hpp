#pragma once

#include <string>
#include <vector>

#include "data/table.hpp"

/// Finds the columns that the user did not name, or says why they must be named.
namespace fracalib {

using ColumnList = std::vector<std::size_t>;

/// Whether a word of the header `name` is one of the space-separated `words`.
bool mentions(const std::string& name, std::string_view words);

constexpr std::string_view kWeekHeaders = "week weeks wk semana se sem epiweek ew yearweek isoweek";
constexpr std::string_view kMonthHeaders = "month months mes yearmonth";

/// One column, or a year and a week. None of `taken` is chosen.
ColumnList detect_time_columns(const Table& table, const ColumnList& taken);

/// The only column of numbers that vary, besides `taken`; or else the one called `preferred`.
std::size_t detect_observed_column(const Table& table, const ColumnList& taken,
                                   const std::string& preferred);

/// Whether most of the column's cells are words.
bool holds_labels(const Table& table, std::size_t column);

}  // namespace fracalib
