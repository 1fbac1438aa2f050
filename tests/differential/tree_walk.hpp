#pragma once

#include <span>
#include <vector>

#include "expression/syntax.hpp"

namespace fracalib::differential {

/// A value, and its derivative in one direction.
struct Dual {
  double value = 0;
  double slope = 0;
};

/// An expression as it was parsed, evaluated by recursion: no graph, no simplification, no tape.
class Tree {
 public:
  /// `next(x)` is the variable named so.
  Tree(const Syntax& syntax, const Names& variables);

  Dual operator()(std::span<const Dual> variables) const;

 private:
  Op op_;
  double number_;
  std::size_t variable_ = 0;
  std::vector<Tree> arguments_;
};

}  // namespace fracalib::differential
