#include "report/scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "data/calendar.hpp"
#include "output/numbers.hpp"

namespace fracalib {
namespace {

constexpr double kMostDateTicks = 5.5;
constexpr double kMostDecades = 14;

// The least of 1, 2, 5, 10, 20, ... that is at least `size`.
double round_step(double size) {
  const double power = std::pow(10.0, std::floor(std::log10(size)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= size * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

std::string_view month_name(int month) {
  return std::string_view("JanFebMarAprMayJunJulAugSepOctNovDec")
      .substr(3 * static_cast<std::size_t>(month - 1), 3);
}

void add_month_ticks(Scale& scale, int months) {
  const int year = civil_date(scale.low).year / std::max(months / 12, 1) * std::max(months / 12, 1);
  const double start = day_number({std::max(year, 1), 1, 1}).value_or(scale.high + 1);
  for (int k = 0; k < 40 && add_months(start, k * months) <= scale.high; ++k) {
    const double day = add_months(start, k * months);
    const CivilDate date = civil_date(day);
    if (day >= scale.low)
      scale.ticks.push_back({day, months >= 12
                                      ? std::to_string(date.year)
                                      : fmt::format("{} {}", month_name(date.month), date.year)});
  }
}

void add_day_ticks(Scale& scale, double days) {
  int year = 0;
  for (int k = 0; (std::ceil(scale.low / days) + k) * days <= scale.high; ++k) {
    const double day = (std::ceil(scale.low / days) + k) * days;
    const CivilDate date = civil_date(day);
    std::string label = fmt::format("{} {}", date.day, month_name(date.month));
    if (date.year != std::exchange(year, date.year)) label += fmt::format(" {}", date.year);
    scale.ticks.push_back({day, day == std::floor(day) ? label : iso_text(day).substr(11, 5)});
  }
}

}  // namespace

Scale Scale::linear(double low, double high, int most_ticks, bool rounds_ends) {
  low = std::max(low, -1e300);
  high = std::min(high, 1e300);
  if (!(high - low > std::max(1e-6 * std::abs(high), 1e-290))) {
    const double margin = std::abs(high) > 1e-280 ? 0.1 * std::abs(high) : 1;
    low = low == 0 ? 0 : low - margin;
    high += margin;
  }
  const double step = round_step((high - low) / most_ticks);
  Scale scale{low, high, false, {}};
  if (rounds_ends)
    scale = {std::floor(low / step + 1e-9) * step, std::ceil(high / step - 1e-9) * step, false, {}};
  // Thousands keep their digits unless the steps are thousands too: 2020 is not "2.02 k".
  const bool has_suffix = std::max(std::abs(low), std::abs(high)) >= 1e4 && step >= 100;
  const double first = std::ceil(scale.low / step - 1e-9);
  for (int k = 0; (first + k) * step <= scale.high + 1e-9 * step; ++k) {
    const double value = (first + k) * step;
    scale.ticks.push_back({value, has_suffix ? with_suffix(value) : readable(value, 9)});
  }
  return scale;
}

Scale Scale::logarithmic(double low, double high) {
  if (high < 30 * low) {
    Scale scale = linear(low, high, 5, false);
    scale.low = std::min(low, std::max(scale.low, low / 2)) / 1.03;
    scale.high *= 1.03;
    scale.is_logarithmic = true;
    return scale;
  }
  const double top = std::ceil(std::log10(std::min(high, 1e300)) - 1e-9);
  const double bottom = std::max(std::floor(std::log10(low) + 1e-9), top - kMostDecades);
  Scale scale{std::pow(10.0, bottom), std::pow(10.0, top), true, {}};
  const auto stride = static_cast<int>(std::ceil((top - bottom) / 8));
  for (auto power = static_cast<int>(bottom); power <= top; ++power) {
    if (power % stride == 0)
      scale.ticks.push_back({std::pow(10.0, power), with_suffix(std::pow(10.0, power))});
  }
  return scale;
}

Scale Scale::dates(double low, double high) {
  Scale scale{high > low ? low : low - 1, high > low ? high : high + 1, false, {}};
  const double least = (scale.high - scale.low) / kMostDateTicks;
  for (const double days : {0.125, 0.25, 0.5, 1.0, 2.0, 3.0, 7.0, 14.0, 21.0}) {
    if (days < least) continue;
    add_day_ticks(scale, days);
    return scale;
  }
  const std::array<int, 5> choices = {1, 2, 3, 4, 6};
  const auto* const months =
      std::find_if(choices.begin(), choices.end(), [&](int m) { return 30.44 * m >= least; });
  add_month_ticks(scale,
                  months != choices.end()
                      ? *months
                      : 12 * static_cast<int>(round_step(std::clamp(least / 365.25, 1.0, 1e4))));
  return scale;
}

double Scale::share(double value) const {
  if (!is_logarithmic) return (value - low) / (high - low);
  return value > 0 ? std::log(value / low) / std::log(high / low)
                   : (std::isnan(value) ? value : -1);
}

}  // namespace fracalib
