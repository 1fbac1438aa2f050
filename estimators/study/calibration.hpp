#pragma once

#include <memory>

#include "study/experiment.hpp"

namespace fracalib {

/// A size of the noise that the loss estimates by itself.
struct EstimatedSize {
  std::string name;
  std::size_t series;  ///< one that has it
};

/// An experiment with its objective, ready to fit. Threads may share it.
struct Calibration : Experiment {
  enum class Curves { kVary, kHoldLevel };

  /// With curves, the objective lacks their priors until `smoothed` gives it them.
  Calibration(Specification specification, Cases data, Curves curves = Curves::kVary);

  [[nodiscard]] Calibration smoothed(Smoothing settled) const;

  /// Returns the objective with a looser solver, which is good enough to explore with.
  [[nodiscard]] Objective rough_objective() const;
  /// Returns the objective with a solver of this tolerance, unless the study's is looser.
  [[nodiscard]] Objective objective_to(double tolerance) const;

  /// Returns the objective's, with the bounds that the estimates held beside a curve had before.
  [[nodiscard]] Space unheld_space() const;

  /// Returns the free and derived values. One that is the same for all groups about `point` is
  /// given once.
  [[nodiscard]] Quantities quantities(const Vector& point) const;

  Objective objective;
  InferenceOptions inference;
  std::vector<EstimatedSize> estimated_sizes;  ///< those that results list
  /// Each kind of series has the name of its size here, if the loss estimates that.
  Names implied_sizes;

  bool is_smoothed = false;
  std::vector<Axis> unheld_axes;  ///< as they were before that pinned some
  /// The loss as users know it, which estimates the sizes that they have left to it.
  std::shared_ptr<const LossOptions> reported_options;
  LossPtr reported_loss;
  Names notes;
  std::vector<Warning> warnings;  ///< of what is known to be amiss before any fit
};

using CalibrationPtr = std::shared_ptr<const Calibration>;

}  // namespace fracalib
