#pragma once

#include "objective/observation_stage.hpp"
#include "objective/predictor.hpp"
#include "objective/space.hpp"

namespace fracalib {

/// Both matrices have a row for each observation. Column 0 holds the values, and column 1 + p, if
/// there is one, their derivatives by the coordinate on the term's axis p.
struct TermPrediction {
  Matrix means;
  Matrix sizes;  ///< of the noise; empty if none is stated
};

/// A prediction with no derivatives, but a way to the gradient of any function of it.
struct ReversiblePrediction {
  TermPrediction values;
  /// Returns the gradient by the coordinates on the term's axes, given the derivatives by each mean
  /// and each size.
  std::function<Vector(const double* by_means, const double* by_sizes)> gradient;
};

/// One solve of a model, and the series that it predicts. The predictor gives their means, each of
/// the stages changes those in turn, and the sizes of the noise follow. Threads may share it.
struct Term {
  std::string group;
  /// Where its inputs are in the space: the predictor's, and then those of reporting and noise.
  Indices axes;
  Indices series;  ///< among the objective's
  std::shared_ptr<const Predictor> predictor;
  std::vector<std::shared_ptr<const ObservationStage>> stages;
  std::vector<std::shared_ptr<const NoiseStage>> noise_stages;  ///< none, unless a size is stated
  Derivatives derivatives = Derivatives::kAll;  ///< that `predict` gives, if it gives any

  [[nodiscard]] bool has_sizes() const { return !noise_stages.empty(); }
  [[nodiscard]] TermPrediction predict(const Space& space, const Vector& point,
                                       bool with_derivatives) const;
  ///  The result must not outlive the term or the arguments.
  [[nodiscard]] ReversiblePrediction predict_reversibly(const Space& space,
                                                        const Vector& point) const;
  /// Returns the sizes of the noise that go with these means.
  [[nodiscard]] Matrix sizes_at(const Space& space, const Vector& point, const Matrix& means) const;
};

}  // namespace fracalib
