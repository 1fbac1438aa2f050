#pragma once

#include "study/experiment.hpp"

namespace fracalib {

/// A fit as a value: its summary, and all that is needed to solve its model again and to say how
/// far that can be trusted. It holds no objective and no search, and its parts are immutable and
/// shared, so it is cheap to copy. Tables, JSON and reports see nothing else of a fit.
struct FittedModel : Fit {
  /// Returns the values of a group's `inputs` at the optimum.
  [[nodiscard]] Vector inputs_of(const Group& group) const {
    return best->space.values(best->point, group.axes);
  }

  // These are null if the fit failed.
  std::shared_ptr<const Experiment> experiment;
  std::shared_ptr<const BestFit> best;
  Uncertainty uncertainty;
  std::string loss;  ///< such as "rmse", or "loss" for the user's own
};

/// Returns the public summary, with the handle by which `Study::of` puts it to work.
Fit usable_fit(const FittedModel& fit);

/// Returns only the RMSE, the MAE and R2.
Metrics errors_of(std::span<const FittedSeries> all);

/// Returns the axes that a fit's correlations are between. Those are all but the latent axes, and
/// the noise that was estimated apart.
Indices listed_axes(const Space& space, const Smoothing& smoothing);

}  // namespace fracalib
