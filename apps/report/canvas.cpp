#include "report/canvas.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "report/svg_text.hpp"

namespace fracalib {
namespace {

constexpr double kTop = 36;
constexpr double kBottom = 266;
constexpr double kLegendTop = 330;
constexpr double kLegendRow = 19;

}  // namespace

Canvas::Canvas(const Figure& figure, Scale x, Scale y)
    : figure_(figure), x_(std::move(x)), y_(std::move(y)) {
  for (const Tick& tick : y_.ticks) left_ = std::max(left_, text_width(tick.label));
  left_ += 34;
  right_ =
      kWidth - std::max(14.0, x_.ticks.empty() ? 0 : text_width(x_.ticks.back().label) / 2 + 2);
}

double Canvas::x(double value) const {
  return left_ + std::clamp(x_.share(value), -50.0, 50.0) * (right_ - left_);
}

double Canvas::y(double value) const {
  return kBottom - std::clamp(y_.share(value), -50.0, 50.0) * (kBottom - kTop);
}

void Canvas::add_key(const std::string& sample, const std::string& name) {
  constexpr double kMargin = 12;
  const std::string text = fitted(name, kWidth - 2 * kMargin - 34);
  const double width = 32 + text_width(text);
  if (key_rows_ == 0 || key_x_ + width > kWidth - kMargin) {
    ++key_rows_;
    key_x_ = kMargin;
  }
  legend_ += fmt::format(R"svg(<g transform="translate({:.1f} {:.1f})">{}{}</g>)svg"
                         "\n",
                         key_x_, kLegendTop + kLegendRow * (key_rows_ - 1) - 4, sample,
                         label(32, 4, "start", text));
  key_x_ += width + 12;
}

std::string Canvas::axes() const {
  std::string grid;
  std::string marks = fmt::format("M{:.1f} {}V{}H{:.1f}", left_, kTop, kBottom, right_);
  std::string text;
  for (const Tick& tick : y_.ticks) {
    grid += fmt::format("M{:.1f} {:.1f}H{:.1f}", left_, y(tick.value), right_);
    marks += fmt::format("M{:.1f} {:.1f}h-4", left_, y(tick.value));
    text += label(left_ - 7, y(tick.value) + 4, "end", tick.label);
  }
  double taken = -kInfinity;
  for (const Tick& tick : x_.ticks) {
    marks += fmt::format("M{:.1f} {}v4", x(tick.value), kBottom);
    const double half = text_width(tick.label) / 2;
    if (x(tick.value) - half < taken || x(tick.value) < half) continue;
    text += label(x(tick.value), kBottom + 20, "middle", tick.label);
    taken = x(tick.value) + half + 2;
  }
  text +=
      label((left_ + right_) / 2, kBottom + 41, "middle", fitted(figure_.x_label, right_ - left_));
  text += label(-(kTop + kBottom) / 2, 15, "middle", fitted(figure_.y_label, kBottom - kTop + 20),
                " transform=\"rotate(-90)\"");
  return fmt::format(R"(<path d="{}" stroke="#e4e4e4"/><path d="{}" stroke="#444" fill="none"/>)"
                     "\n{}",
                     grid, marks, text);
}

std::string Canvas::finish() const {
  const double height = kLegendTop - 12 + kLegendRow * key_rows_ + (key_rows_ > 0 ? 2 : 0);
  return svg_document(
      figure_.title, kWidth, height,
      fmt::format(
          R"svg({0}<clipPath id="plot-{1}"><rect x="{2:.1f}" y="{3}" width="{4:.1f}" height="{5}"/></clipPath>
<g clip-path="url(#plot-{1})">
{6}</g>
{7})svg",
          axes(), escaped(figure_.name), left_ - 4, kTop - 4, right_ - left_ + 8,
          kBottom - kTop + 8, plotted_, legend_));
}

}  // namespace fracalib
