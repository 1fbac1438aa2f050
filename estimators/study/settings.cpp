#include "study/settings.hpp"

#include <cmath>

#include "expression/lowering.hpp"

namespace fracalib {

Location Settings::location(const std::string& option, const std::string& entry) const {
  const auto found = locations.find(entry.empty() ? option : option + " " + entry);
  if (found != locations.end()) return found->second;
  return {entry.empty() ? "--" + option : fmt::format("--{} {}", option, in_quotes(entry))};
}

namespace {

std::size_t find_equals(std::string_view text) {
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(' || text[i] == '[') ++depth;
    if (text[i] == ')' || text[i] == ']') --depth;
    if (text[i] == '=' && depth <= 0) return i;
  }
  // A column's name may leave a bracket open.
  return depth > 0 ? text.find('=') : std::string_view::npos;
}

}  // namespace

Assignment::Assignment(std::string_view text) {
  const std::size_t equals = find_equals(text);
  name = trim(text.substr(0, equals));
  has_value = equals != std::string_view::npos;
  if (has_value) value = trim(text.substr(equals + 1));
}

Names list_items(const Names& entries) {
  Names items;
  for (const std::string& entry : entries) {
    for (const std::string& part : split(entry, ',')) {
      if (part != "none") items.push_back(part);
    }
  }
  return items;
}

std::vector<double> parse_values(const std::string& text, std::size_t most, const Location& where) {
  Vector values;
  for (const std::string& item : split(text, ',')) {
    Vector parts;
    for (const std::string& part : split(item, ':'))
      parts.push_back(parse_constant(part, {where.source, where.line}));
    if (parts.size() == 1) parts = {parts[0], parts[0], 1};
    const double steps =
        parts.size() == 3 && all_finite(parts) ? (parts[1] - parts[0]) / parts[2] : kNaN;
    if (!(steps >= 0))
      refuse(where,
             "write FROM:TO:STEP with a step that leads from FROM to TO, or a list such as "
             "1,10,100; not {}",
             in_quotes(item));
    if (steps + static_cast<double>(values.size()) >= static_cast<double>(most)) {
      refuse(where, "{} is more than the limit of {} values. Use a longer step.", in_quotes(item),
             most);
    }
    values.push_back(parts[0]);
    for (std::size_t k = 1; static_cast<double>(k) <= steps + 1e-9; ++k) {
      // The value is rounded to 15 digits, so that 0.1 * 3 is 0.3.
      const double value = parts[0] + static_cast<double>(k) * parts[2];
      values.push_back(std::abs(value) < 1e-12 * std::abs(parts[2])
                           ? 0
                           : parse_number(fmt::format("{:.15g}", value)).value_or(value));
    }
  }
  if (values.empty()) refuse(where, "no values were given");
  return values;
}

}  // namespace fracalib
