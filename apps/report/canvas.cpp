#include "report/canvas.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fracalib {
namespace {

constexpr double kFontSize = 13;
constexpr double kTop = 36;
constexpr double kBottom = 266;
constexpr double kLegendTop = 330;
constexpr double kLegendRow = 19;

// A generous estimate, since the reader's font is unknown.
double text_width(std::string_view text) {
  double ems = 0;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte >= 0x80 && byte < 0xC0) continue;
    if (byte >= 0xE0 || std::string_view("mwMW@%").find(c) != std::string_view::npos) {
      ems += 1;
    } else if (std::string_view(" .,:;iljft()'-").find(c) != std::string_view::npos) {
      ems += 0.39;
    } else {
      ems += is_digit(c) || (c >= 'a' && c <= 'z') ? 0.64 : 0.82;
    }
  }
  return ems * kFontSize;
}

std::string fitted(const std::string& text, double width) {
  std::size_t most = std::min<std::size_t>(character_count(text), 120);
  while (most > 2 && text_width(shorten(text, most)) > width) --most;
  return shorten(text, most);
}

std::string label(double x, double y, std::string_view anchor, const std::string& text,
                  std::string_view more = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)"
                     "\n",
                     x, y, anchor, more, escaped(text));
}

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
  return fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="{2}" fill="#222">
<title>{3}</title>
<rect width="{0}" height="{1}" fill="#fff"/>
{4}{5}<clipPath id="plot-{6}"><rect x="{7:.1f}" y="{8}" width="{9:.1f}" height="{10}"/></clipPath>
<g clip-path="url(#plot-{6})">
{11}</g>
{12}</svg>
)svg",
      kWidth, height, kFontSize, escaped(figure_.title),
      label(12, 19, "start", fitted(figure_.title, (kWidth - 24) / 1.12), " font-weight=\"bold\""),
      axes(), escaped(figure_.name), left_ - 4, kTop - 4, right_ - left_ + 8, kBottom - kTop + 8,
      plotted_, legend_);
}

}  // namespace fracalib
