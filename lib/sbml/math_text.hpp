#pragma once

#include <functional>
#include <map>
#include <span>

#include "sbml/document.hpp"
#include "support/call.hpp"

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

/// Before the text that stands for an id, this asks for its rate of change.
inline constexpr char kRateOf = '\'';

/// What an id stands for; the empty one is time.
using Meanings = std::function<Text(const std::string& id)>;

/// Writes the formulas of one document, with its function definitions written out. They share one
/// budget, since a few functions that call each other can ask for any amount of work.
class MathWriter {
 public:
  explicit MathWriter(std::span<const Function> functions = {});

  /// Errors blame `where`.
  Text write(const Math& math, const Meanings& meanings, const Location& where);

 private:
  Text call(const std::string& name, const std::vector<Text>& parts, const Meanings& outer,
            const Location& where);

  std::map<std::string, const Function*> functions_;
  Names calls_;  ///< that are being written out
  int depth_ = 0;
  std::size_t operations_in_calls_ = 0;
  std::size_t bytes_ = 0;
  Patience patience_;
};

/// Whether MathML has a function of one argument by this name, which `MathWriter` can write.
bool is_unary_function(std::string_view name);

}  // namespace fracalib::sbml
