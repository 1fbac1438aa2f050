#pragma once

#include <vector>

#include "support/lanes.hpp"
#include "support/vector.hpp"

namespace fracalib {

// The memory kernel t^(a-1)/Gamma(a) as a sum of exponentials w exp(-L t).
//
// Rates and steps lie on one lattice, 2^(level/2), which does not depend on the order. So a product
// L h is on it too, and its exponentials and moments come from one table.

double lattice_value(int level);
/// The highest level whose value is at most `value`.
int lattice_level(double value);

/// A step length, with its level if it is on the lattice.
struct StepSize {
  double length = 0;
  int level = 0;
  bool on_lattice = false;

  static StepSize at_level(int level) { return {lattice_value(level), level, true}; }
  static StepSize exactly(double length) { return {length, lattice_level(length), false}; }
};

/// The level of the slowest mode that is needed up to `horizon`.
int slowest_level(double horizon);

/// How many blocks of eight modes still matter at the first node of a step.
std::size_t live_blocks(int slowest, const StepSize& step);

/// The weights of the modes for one order, and their derivatives by it.
class KernelWeights {
 public:
  KernelWeights(double order, int slowest);
  void extend(std::size_t blocks);

  double constant = 0;  ///< the weight of the mode of rate 0
  double constant_derivative = 0;
  std::vector<Lanes> weights;
  std::vector<Lanes> derivatives;

 private:
  void fold_slow_tail();

  double deficit_;  ///< 1 - order
  double sine_;
  double cosine_;
  int slowest_;
};

/// What a step does to each mode. The arrays are indexed by mode and valid until the next call.
class ModeFactors {
 public:
  struct Update {
    const double* decay;    ///< exp(-L h)
    const double* moments;  ///< of Lagrange polynomial j, at `j * stride`
    std::size_t stride;
  };

  /// exp(-L h c) at the nodes c.
  const Lanes* decay_at_nodes(int slowest, std::size_t blocks, const StepSize& step);
  Update update(int slowest, std::size_t blocks, const StepSize& step);

 private:
  // For steps that the table does not cover.
  std::vector<Lanes> at_nodes_;
  Vector update_;
};

}  // namespace fracalib
