#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

#include "fracalib/error.hpp"

namespace fracalib {

/// A place in a user's file, or the option that a text came from. Lines and columns count from 1;
/// 0 is unknown.
struct Location {
  std::string source;
  int line = 0;
  int column = 0;
};

/// "file:line:column: ", with the parts that are known.
inline std::string prefix(const Location& where) {
  if (where.source.empty()) return "";
  if (where.line > 0 && where.column > 0) {
    return fmt::format("{}:{}:{}: ", where.source, where.line, where.column);
  }
  if (where.line > 0) return fmt::format("{}:{}: ", where.source, where.line);
  if (where.column > 0) return fmt::format("{}, column {}: ", where.source, where.column);
  return where.source + ": ";
}

/// Returns an option as the current caller's users write it.
std::string option_name(std::string_view option);
/// Spells each `option` between backticks as the caller does.
std::string with_option_names(std::string_view text);

/// Text for the user. Options are named in the format alone, so a user's own text stays as it is.
template <class... Args>
std::string message(fmt::format_string<Args...> format, Args&&... args) {
  const fmt::string_view text = format;
  return fmt::vformat(with_option_names({text.data(), text.size()}),
                      fmt::make_format_args(args...));
}

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(message(format, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void refuse(const Location& where, fmt::format_string<Args...> format,
                         Args&&... args) {
  throw InputError(prefix(where) + message(format, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void give_up(fmt::format_string<Args...> format, Args&&... args) {
  throw ComputationError(message(format, std::forward<Args>(args)...));
}

}  // namespace fracalib
