#pragma once

#include <vector>

#include "objective/forward.hpp"
#include "objective/target.hpp"

namespace fracalib {

/// What the model gives for each time of each probe, from one solve. Threads may share it.
class Predictor {
 public:
  /// The model's outputs must include the probes'.
  Predictor(const Forward& forward, const SolverOptions& options, const std::vector<Probe>& probes);

  /// Returns a row for each time, probe after probe. Column 0 holds the values, and column 1 + p
  /// their derivatives by input p.
  [[nodiscard]] Matrix predict(std::span<const double> inputs, Derivatives wanted) const;
  [[nodiscard]] Matrix predict(std::span<const double> inputs, bool with_derivatives) const {
    return predict(inputs, all_if(with_derivatives));
  }

  struct Reversible {
    Vector values;
    /// The gradient, by the inputs, of the values' sum with these weights.
    std::function<Vector(std::span<const double> weights)> gradient;
  };
  /// With many knots, this is far cheaper than all the derivatives. The result must not outlive the
  /// predictor.
  [[nodiscard]] Reversible predict_reversibly(std::span<const double> inputs) const;

  [[nodiscard]] std::size_t input_count() const { return input_count_; }

 private:
  struct Lookup {
    Target::Reading reading;
    std::size_t output;
    std::size_t at;      // a row of the samples
    std::size_t before;  // another, for an increase
  };

  [[nodiscard]] Matrix read(Samples& samples) const;
  [[nodiscard]] Matrix if_finite(Matrix predicted) const;
  Request plan(const Names& outputs, const std::vector<Probe>& probes);

  std::size_t input_count_;
  Names outputs_;
  Vector times_;  ///< of the samples
  std::vector<Lookup> lookups_;
  bool is_direct_ = true;  ///< whether the rows are those of the first output
  Forward::Solve solve_;
};

}  // namespace fracalib
