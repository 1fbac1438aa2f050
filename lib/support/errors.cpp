#include "support/errors.hpp"

#include "support/call.hpp"

namespace fracalib {

std::string option_name(std::string_view option) {
  const Call* const call = Call::current();
  if (call == nullptr || call->caller().spell == nullptr) return fmt::format("`{}`", option);
  return call->caller().spell(option);
}

std::string with_option_names(std::string_view text) {
  std::string result;
  while (true) {
    const std::size_t open = text.find('`');
    const std::size_t close = open == std::string_view::npos ? open : text.find('`', open + 1);
    if (close == std::string_view::npos) return result.append(text);
    const std::string_view inside = text.substr(open + 1, close - open - 1);
    const bool is_option =
        inside.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") == std::string_view::npos;
    result += text.substr(0, is_option ? open : close + 1);
    if (is_option) result += option_name(inside);
    text.remove_prefix(close + 1);
  }
}

}  // namespace fracalib
