#pragma once

#include <memory>

#include "model/definition.hpp"
#include "objective/observation_stage.hpp"

namespace fracalib {

class Tape;

/// The stated size of a series' noise, as an expression in parameters, `predicted` and t.
class SizeFormula {
 public:
  /// Refuses one that uses a state.
  SizeFormula(const Formula& formula, const ModelDefinition& model, const Names& inputs);

  /// Whether it depends on neither the inputs nor the predictions.
  [[nodiscard]] bool is_known() const { return is_known_; }

  /// In `means` and the result, column 0 has a value for each time, and any others its derivatives
  /// by the inputs' coordinates, which change the inputs at the rates `slopes`.
  [[nodiscard]] Matrix at(std::span<const double> inputs, const Vector& times, const Matrix& means,
                          std::span<const double> slopes = {}) const;

  [[nodiscard]] const Tape& tape() const { return *tape_; }

 private:
  std::shared_ptr<const Tape> tape_;
  bool is_known_;
};

/// The size of the noise at some times of one series. It comes from a formula if there is one, and
/// otherwise is `known` from the data. With neither, it is left to the loss.
class StatedSizes final : public NoiseStage {
 public:
  StatedSizes(std::size_t first_row, Vector times, std::shared_ptr<const SizeFormula> formula,
              Vector known)
      : first_row_(first_row),
        times_(std::move(times)),
        formula_(std::move(formula)),
        known_(std::move(known)) {}

  void apply(std::span<const double> inputs, std::span<const double> slopes, const Matrix& means,
             Matrix& sizes) const override;
  void pull_back(std::span<const double> inputs, std::span<const double> means,
                 const double* by_sizes, Vector& weights,
                 std::span<double> gradient) const override;

 private:
  std::size_t first_row_;
  Vector times_;
  std::shared_ptr<const SizeFormula> formula_;
  Vector known_;
};

}  // namespace fracalib
