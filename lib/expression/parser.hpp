#pragma once

#include <string_view>

#include "expression/syntax.hpp"

namespace fracalib {

/// `start` is where the text begins, so that errors can point into a file.
SyntaxPtr parse_expression(std::string_view text, const Location& start = {});

/// Whether an expression can refer to this: letters, digits and _, not starting with a digit.
bool is_plain_name(std::string_view text);

}  // namespace fracalib
