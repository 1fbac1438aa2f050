#pragma once

#include <memory>

#include "model/definition.hpp"
#include "support/matrix.hpp"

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

  /// Backwards: adds what the `weights` of the sizes give to those of the means, and to a gradient
  /// by the inputs.
  void pull_back(std::span<const double> inputs, const Vector& times, const double* means,
                 const double* weights, double* weights_of_means, std::span<double> gradient) const;

 private:
  std::shared_ptr<const Tape> tape_;
  bool is_known_;
};

/// The size of the noise at some times of one series: by a formula, from the data, or else NaN.
struct SeriesSizes {
  Vector times;
  std::shared_ptr<const SizeFormula> formula;
  Vector known;
};

/// For the series in turn, in the shape of `means`.
Matrix noise_sizes(const std::vector<SeriesSizes>& series, std::span<const double> inputs,
                   const Matrix& means, std::span<const double> slopes);

}  // namespace fracalib
