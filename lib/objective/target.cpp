#include "objective/target.hpp"

#include "support/text.hpp"

namespace fracalib {

Target Target::parse(std::string_view text) {
  text = trim(text);
  const std::size_t open = text.find('(');
  if (open == std::string_view::npos || !text.ends_with(')'))
    return {Reading::kValue, std::string(text)};
  const std::string_view function = trim(text.substr(0, open));
  if (function != "increase" && function != "peak") return {Reading::kValue, std::string(text)};
  return {function == "peak" ? Reading::kPeak : Reading::kIncrease,
          std::string(trim(text.substr(open + 1, text.size() - open - 2)))};
}

std::string Target::text() const {
  if (reading == Reading::kValue) return output;
  return (reading == Reading::kPeak ? "peak(" : "increase(") + output + ")";
}

}  // namespace fracalib
