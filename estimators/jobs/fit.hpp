#pragma once

#include <memory>

#include "jobs/fitted_model.hpp"
#include "jobs/search.hpp"

namespace fracalib {

/// A fit with the search that found it, for jobs that go on to refit or to test it.
struct FitResult : FittedModel, Found {
  std::shared_ptr<const Optimum> optimum;  ///< null if the fit failed
};

/// Returns the loss, as users know it, at the end of each start that did not fail.
Vector losses_of_starts(const FitResult& fit);

/// Adds intervals, diagnostics and predictions. Throws `ComputationError` if the search failed.
FitResult conclude(Found found);

/// Searches and concludes, and times both.
FitResult calibrate(const CalibrationPtr& calibration);

/// Returns the result of a fit that could not be made.
FitResult failed_fit(const std::string& model, const std::string& reason);

/// Reads the data. Their notes come first in the calibration's.
CalibrationPtr prepare(const Specification& spec);

/// Returns the calibration with a whole objective. One with curves needs a fit, for their
/// smoothness, and then starts at that fit's end.
CalibrationPtr completed(const CalibrationPtr& calibration);

/// Returns a copy that has made no solves yet. Given `values`, its search begins there alone.
CalibrationPtr restarted(const Calibration& calibration, std::span<const double> values);

/// `calibrate`, on the specification's threads; and with Rt, even if no parameter varies.
FitResult run_fit(const CalibrationPtr& calibration);
inline FitResult run_fit(const Specification& spec) { return run_fit(prepare(spec)); }

inline Work work_of(const Fit& fit) {
  return {fit.solves, fit.steps, fit.rejected_steps, fit.factorizations};
}

}  // namespace fracalib
