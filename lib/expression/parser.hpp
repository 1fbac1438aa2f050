#pragma once

#include <map>
#include <string_view>

#include "expression/syntax.hpp"

namespace fracalib {

/// `start` is where the text begins, so that errors can point into a file.
SyntaxPtr parse_expression(std::string_view text, const Location& start = {});

/// Whether an expression can refer to this: letters, digits and _, not starting with a digit.
bool is_plain_name(std::string_view text);

/// Parses a distribution alone, such as gamma(mean=5, sd=3). See `waiting_time.hpp`.
SyntaxPtr parse_waiting_time(std::string_view text, const Location& start);

using Substitutes = std::map<std::string, SyntaxPtr>;
/// Returns a formula of our own, with expressions in the place of its names.
SyntaxPtr filled_in(std::string_view formula, const Substitutes& values);

}  // namespace fracalib
