#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace fracalib {

/// A date or a week as one cell writes it. What the cell leaves open, its column decides.
struct TimeCell {
  enum class Shape {
    kDay,       ///< `day` is known
    kTriple,    ///< three numbers in an unknown order, as in 01/02/20
    kYearPart,  ///< a year and a week or a month, as in 2020-05
    kWeek,      ///< a week of no year, as in "Semana 01"
  };

  Shape shape = Shape::kDay;
  double day = 0;
  std::array<int, 3> numbers{};
  bool has_short_year = false;
  double clock = 0;  ///< in days
  double zone = 0;   ///< ahead of UTC, in days
};

/// Nothing for a plain number, or for what is no time.
std::optional<TimeCell> recognize_time(std::string_view cell);

/// 69 is 1969 and 68 is 2068, as in POSIX.
int full_year(int year);

}  // namespace fracalib
