#include "output/numbers.hpp"

#include <fmt/core.h>

#include <cmath>

#include "support/text.hpp"

namespace fracalib {

std::string readable(double value, int digits) {
  if (std::isnan(value)) return "";
  const std::string text = fmt::format("{:.{}g}", value == 0 ? 0.0 : value, digits);
  if (std::abs(value) >= 1 && std::abs(value) < 1e9 && text.find('e') != std::string::npos) {
    return fmt::format("{:.0f}", digits >= 6 ? value : parse_number(text).value_or(value));
  }
  return replace_all(replace_all(replace_all(text, "e+0", "e"), "e+", "e"), "e-0", "e-");
}

std::string readable(std::complex<double> value) {
  if (value.imag() == 0) return readable(value.real());
  return fmt::format("{} {} {}i", readable(value.real()), value.imag() > 0 ? '+' : '-',
                     readable(std::abs(value.imag())));
}

std::string with_suffix(double value) {
  const double size = std::abs(value) * (1 + 1e-12);
  if (size >= 1e12) return readable(value, 9);
  if (size >= 1e9) return readable(value / 1e9, 9) + " G";
  if (size >= 1e6) return readable(value / 1e6, 9) + " M";
  if (size >= 1e3) return readable(value / 1e3, 9) + " k";
  return readable(value, 9);
}

std::string interval_text(double lower, double upper) {
  if (std::isnan(lower) && std::isnan(upper)) return "";
  int digits = 4;
  while (digits < 12 && lower < upper && readable(lower, digits - 1) == readable(upper, digits - 1))
    ++digits;
  const auto end = [&](double value) {
    return std::isinf(value) ? "open" : (std::isnan(value) ? "unknown" : readable(value, digits));
  };
  return end(lower) + " to " + end(upper);
}

std::string percent(double share) {
  return std::isnan(share) ? "" : readable(100 * share, 4) + "%";
}

std::string duration_text(double seconds) {
  if (seconds < 1) return readable(1000 * seconds, 2) + " ms";
  if (seconds < 60) return readable(seconds, 2) + " s";
  const auto whole = static_cast<long>(seconds);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace fracalib
