#pragma once

#include <memory>

#include "search/multistart.hpp"
#include "study/calibration.hpp"

namespace fracalib {

/// What a fit has found, before it is put in the terms of a result.
struct Findings {
  CalibrationPtr calibration;
  Estimate estimate;
  std::shared_ptr<const Optimum> optimum;
  Uncertainty uncertainty;

  [[nodiscard]] Forecaster forecaster() const { return {*optimum, uncertainty}; }
};

/// A fit, with what reports need besides. One that failed has no findings.
struct FitResult : Fit, Findings {};

/// The search alone. The best outcome may be a failure.
Estimate search(const Calibration& calibration);

/// Adds intervals, diagnostics and predictions. Throws `ComputationError` if the search failed.
FitResult conclude(CalibrationPtr calibration, Estimate estimate);

/// Both, timed.
FitResult calibrate(CalibrationPtr calibration);

/// The result of a fit that could not be made.
FitResult failed_fit(const std::string& model, const std::string& reason);

/// Reads the data. Their notes come first in the calibration's.
CalibrationPtr prepare(const Specification& spec);

/// A copy that has made no solves yet. Given `values`, its search begins there alone.
CalibrationPtr restarted(const Calibration& calibration, std::span<const double> values);

/// `calibrate`, on the specification's threads.
FitResult run_fit(const CalibrationPtr& calibration);
inline FitResult run_fit(const Specification& spec) { return run_fit(prepare(spec)); }

}  // namespace fracalib
