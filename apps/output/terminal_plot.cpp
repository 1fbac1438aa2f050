#include <algorithm>
#include <cmath>

#include "output/curves.hpp"
#include "output/fit_tables.hpp"
#include "output/numbers.hpp"

namespace fracalib {

std::string terminal_plot(const FittedModel& fit, bool has_colour) {
  constexpr std::size_t kWidth = 64;
  constexpr std::size_t kHeight = 12;
  const FittedSeries& series = fit.series.front();
  const std::vector<Prediction> curve = fitted_curve(fit, 0, false);
  Vector values = series.observed;
  for (const Prediction& point : curve) values.push_back(point.value);
  const double bottom = std::min(*std::min_element(values.begin(), values.end()), 0.0);
  const double top = *std::max_element(values.begin(), values.end());
  const double first = std::min(curve.front().t, series.t.front());
  const double last = std::max(curve.back().t, series.t.back());
  if (!(top > bottom && last > first) || !std::isfinite(top - bottom)) return "";

  Names lines(kHeight, std::string(kWidth, ' '));
  const auto mark = [&](double t, double value, char symbol) {
    const auto row =
        static_cast<std::size_t>(std::round((top - value) / (top - bottom) * (kHeight - 1)));
    lines[row][static_cast<std::size_t>(std::round((t - first) / (last - first) * (kWidth - 1)))] =
        symbol;
  };
  for (const Prediction& point : curve) mark(point.t, point.value, '.');
  for (std::size_t i = 0; i < series.t.size(); ++i) mark(series.t[i], series.observed[i], 'o');

  std::string text;
  for (std::size_t row = 0; row < kHeight; ++row) {
    const std::string label =
        row == 0 ? readable(top, 3) : (row + 1 == kHeight ? readable(bottom, 3) : "");
    std::string& line = lines[row];
    line.erase(line.find_last_not_of(' ') + 1);
    text += fmt::format("{:>11} |{}\n", label,
                        has_colour ? replace_all(line, ".", "\x1b[36m.\x1b[0m") : line);
  }
  const TimeAxis& axis = fit.experiment->groups[0].axis;
  const auto when = [&](double t) {
    return axis.has_dates ? iso_text(std::floor(axis.from_model(t)))
                          : readable(axis.from_model(t), 4);
  };
  return text + fmt::format("{:>13}{}\n{:13}{:<20}{:^24}{:>20}\n", "+", std::string(kWidth, '-'),
                            "", when(first), "o data   . model", when(last));
}

}  // namespace fracalib
