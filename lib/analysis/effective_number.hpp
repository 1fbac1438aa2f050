#pragma once

#include <span>

#include "expression/tape.hpp"
#include "model/definition.hpp"

namespace fracalib {

/// The effective reproduction number: that of the next-generation matrix, at the states and rates
/// of one moment and not at the disease-free equilibrium. One per thread.
class EffectiveNumber {
 public:
  /// The model must have `new_infections`, and no delays: see `Undelayed`. Its curves are ignored:
  /// give their values as inputs.
  EffectiveNumber(const ModelDefinition& model, const Names& inputs);

  /// `variables` are the states and then the inputs. Returns the value, and then its derivatives by
  /// them. NaN where an infection would never end.
  [[nodiscard]] Vector at(double time, std::span<const double> variables,
                          bool with_derivatives = true);

  EffectiveNumber(const EffectiveNumber&) = delete;
  EffectiveNumber& operator=(const EffectiveNumber&) = delete;
  ~EffectiveNumber() = default;

 private:
  std::size_t infected_;
  Tape tape_;  ///< the entries of F and then of V, by columns
  Evaluator evaluator_;
};

}  // namespace fracalib
