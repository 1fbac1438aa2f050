#pragma once

#include <optional>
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
  /// An entry of F or V that is not always 0.
  struct Entry {
    std::size_t row;
    std::size_t column;
    bool is_exit;  ///< whether it is of V
  };

  Tape compile(ModelDefinition model, const Names& inputs);

  std::size_t infected_;
  std::vector<Entry> entries_;
  Tape tape_;  ///< those entries, and then the factor of each row of F
  Evaluator evaluator_;
  // V is usually the same at every time, so the transpose of its inverse is kept.
  Matrix exits_;
  std::optional<Matrix> times_;
};

}  // namespace fracalib
