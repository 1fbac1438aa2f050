#pragma once

#include "expression/syntax.hpp"

namespace fracalib {

/// A named expression, with the text and the place that it came from.
struct Formula {
  std::string name;
  std::string text;
  SyntaxPtr syntax;
  Location location;

  static Formula parse(std::string name, std::string text, const Location& location);
  /// Parses a distribution, such as gamma(mean=5, sd=3).
  static Formula waiting_time(std::string name, std::string text, const Location& location);
  static Formula number(std::string name, double value, const Location& location = {});
};

}  // namespace fracalib
