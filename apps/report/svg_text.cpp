#include "report/svg_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "report/figure.hpp"

namespace fracalib {
namespace {

constexpr double kFontSize = 13;

}  // namespace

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
                  std::string_view more) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)"
                     "\n",
                     x, y, anchor, more, escaped(text));
}

std::string svg_document(const std::string& title, double width, double height,
                         const std::string& elements) {
  return fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="{2}" fill="#222">
<title>{3}</title>
<rect width="{0}" height="{1}" fill="#fff"/>
{4}{5}</svg>
)svg",
      width, height, kFontSize, escaped(title),
      label(12, 19, "start", fitted(title, (width - 24) / 1.12), " font-weight=\"bold\""),
      elements);
}

}  // namespace fracalib
