#include "report/pairs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "report/canvas.hpp"
#include "report/svg_text.hpp"

namespace fracalib {
namespace {

constexpr double kPairsTop = 34;
constexpr double kPairsGap = 8;
constexpr double kPairsFoot = 46;
constexpr std::string_view kSmallFont = " font-size=\"11\"";

Scale scale_of_draws(const Vector& values) {
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  const double margin = 0.05 * (*greatest - *least);
  return Scale::linear(*least - margin, *greatest + margin, 4, false);
}

class PairsGrid {
 public:
  explicit PairsGrid(const std::vector<Column>& columns) : columns_(columns) {
    for (const Column& column : columns) scales_.push_back(scale_of_draws(column.numbers));
    for (const Scale& scale : std::span(scales_).subspan(1)) {
      for (const Tick& tick : scale.ticks) left_ = std::max(left_, 0.85 * text_width(tick.label));
    }
    left_ += 30;
    pitch_ = (Canvas::kWidth - 6 - left_) / static_cast<double>(columns.size() - 1);
  }

  [[nodiscard]] double bottom() const { return y(columns_.size() - 1, 0); }

  [[nodiscard]] std::string draw() const {
    std::string elements;
    for (std::size_t row = 1; row < columns_.size(); ++row) {
      for (std::size_t column = 0; column < row; ++column) elements += panel(row, column);
      elements += row_axis(row) + column_axis(row - 1);
    }
    return elements;
  }

 private:
  [[nodiscard]] double side() const { return pitch_ - kPairsGap; }
  [[nodiscard]] double x(std::size_t column, double share) const {
    return left_ + pitch_ * static_cast<double>(column) + side() * share;
  }
  [[nodiscard]] double y(std::size_t row, double share) const {
    return kPairsTop + pitch_ * static_cast<double>(row - 1) + side() * (1 - share);
  }

  // Each dot is a line of no length with round ends. They are drawn in layers, to show density.
  [[nodiscard]] std::string panel(std::size_t row, std::size_t column) const {
    Names layers(8);
    for (std::size_t n = 0; n < columns_[row].numbers.size(); ++n) {
      layers[n % layers.size()] += fmt::format(
          "M{:.1f} {:.1f}h0", x(column, scales_[column].share(columns_[column].numbers[n])),
          y(row, scales_[row].share(columns_[row].numbers[n])));
    }
    std::string elements = fmt::format(
        R"(<path d="M{0:.1f} {1:.1f}h{2:.1f}v{2:.1f}h-{2:.1f}z" fill="none" stroke="#999"/>)",
        x(column, 0), y(row, 1), side());
    for (const std::string& layer : layers) {
      elements += fmt::format(
          R"(<path d="{}" stroke="#0072b2" stroke-opacity="0.35" stroke-width="2.4" stroke-linecap="round"/>)",
          layer);
    }
    return elements + "\n";
  }

  [[nodiscard]] std::string row_axis(std::size_t row) const {
    std::string elements = label(-y(row, 0.5), 15, "middle", fitted(columns_[row].name, pitch_),
                                 " transform=\"rotate(-90)\"");
    for (const Tick& tick : scales_[row].ticks) {
      const double place = y(row, scales_[row].share(tick.value));
      if (place > y(row, 0) - 2 || place < y(row, 1) + 2) continue;
      elements += fmt::format(R"(<path d="M{:.1f} {:.1f}h-3" stroke="#444"/>)", left_, place) +
                  label(left_ - 5, place + 4, "end", tick.label, kSmallFont);
    }
    return elements;
  }

  [[nodiscard]] std::string column_axis(std::size_t column) const {
    std::string elements =
        label(x(column, 0.5), bottom() + 36, "middle", fitted(columns_[column].name, pitch_));
    double taken = x(column, 0) - kPairsGap / 2;
    for (const Tick& tick : scales_[column].ticks) {
      const double place = x(column, scales_[column].share(tick.value));
      const double half = 0.85 * text_width(tick.label) / 2;
      if (place - half < taken || place + half > x(column, 1) + kPairsGap / 2) continue;
      elements += fmt::format(R"(<path d="M{:.1f} {:.1f}v3" stroke="#444"/>)", place, bottom()) +
                  label(place, bottom() + 16, "middle", tick.label, kSmallFont);
      taken = place + half + 2;
    }
    return elements;
  }

  const std::vector<Column>& columns_;
  std::vector<Scale> scales_;
  double left_ = 0;
  double pitch_ = 0;
};

}  // namespace

std::string draw_pairs(const Figure& figure) {
  const PairsGrid grid(figure.pairs);
  return svg_document(figure.title, Canvas::kWidth, std::ceil(grid.bottom() + kPairsFoot),
                      grid.draw());
}

}  // namespace fracalib
