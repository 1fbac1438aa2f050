#pragma once

#include <functional>

#include "sbml/document.hpp"

namespace fracalib::sbml {

/// An expression in the language of model files, and how tightly it holds together.
struct Text {
  enum Binding { kComparison, kSum, kProduct, kPower, kAtom };

  std::string text;
  Binding binding = kAtom;
  bool is_truth = false;  ///< whether it is 0 or 1

  static Text of(double value);
  /// In brackets, if it holds together less tightly than that.
  [[nodiscard]] std::string as(Binding least) const {
    return binding < least ? "(" + text + ")" : text;
  }
};

Text product(const Text& a, const Text& b);
Text quotient(const Text& a, const Text& b);

/// What an id stands for; the empty one is time.
using Meanings = std::function<Text(const std::string& id)>;

/// With the document's function definitions written out. Errors blame `where`.
Text text_of(const Math& math, const Meanings& meanings, const Document& document,
             const Location& where);

}  // namespace fracalib::sbml
