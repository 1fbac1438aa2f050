#pragma once

#include "study/calibration.hpp"

/// The latent axes of a calibration: the knots of its curves, and its weekday patterns.
namespace fracalib {

constexpr std::size_t kFewestTimesOfCurve = 4;

/// Gives each group's model its curves, and the space and the terms their knots.
void add_curves(Calibration& calibration, const std::vector<VaryChoice>& choices);

/// A model whose curves go on past their knots.
struct FutureModel {
  ModelDefinition model;
  Names inputs;       ///< the surprise at each future knot
  Vector deviations;  ///< the standard deviations of those
};

/// Returns nothing unless the probes reach past a curve's last knot.
std::optional<FutureModel> with_future_knots(const ModelDefinition& model,
                                             const Smoothing& smoothing,
                                             const std::vector<Probe>& probes);

/// Adds a pattern for each kind of series that is counted daily, with its weak priors, and its
/// factors as derived values. Returns a note for each other kind.
Names add_weekdays(Calibration& calibration, bool is_each_groups_own);

}  // namespace fracalib
