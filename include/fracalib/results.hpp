#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "fracalib/column.hpp"

#pragma GCC visibility push(default)
/// The fields are those of the JSON documents, which docs/output.md describes.
namespace fracalib {

/// What is unknown or does not apply is NaN.
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

struct Warning {
  std::string code;
  std::string message;
};

struct Parameter {
  std::string name;
  double value = kNaN;
  bool free = false;
  double standard_error = kNaN;
  double lower = kNaN;  ///< of the interval; an open end is infinite
  double upper = kNaN;
  std::string expression;  ///< if it was given as one
};

struct Metrics {
  double loss = kNaN;
  double rmse = kNaN;
  double mae = kNaN;
  double r2 = kNaN;
  double log_likelihood = kNaN;
  double aicc = kNaN;
  double bic = kNaN;
};

/// One observed series and the model's values for it.
struct FittedSeries {
  std::string output;
  std::string column;
  std::vector<double> t;  ///< model time
  std::vector<double> observed;
  std::vector<double> predicted;
};

/// A value that the fit has not seen, with its prediction band.
struct Prediction {
  std::string output;
  double t = kNaN;
  double value = kNaN;
  double lower = kNaN;
  double upper = kNaN;
  double observed = kNaN;  ///< if it was held out
};

struct Holdout {
  double mae = kNaN;
  double coverage = kNaN;
  double weighted_interval_score = kNaN;
  std::vector<Prediction> rows;
};

struct Fit {
  /// "converged", "not-converged" or "interrupted"; in a sweep also "failed".
  std::string status = "failed";
  std::string model;
  std::size_t observations = 0;
  std::vector<Parameter> parameters;
  std::vector<Parameter> derived;
  /// Between the free parameters, in their order in `parameters`.
  std::vector<std::vector<double>> correlation;
  Metrics metrics;
  std::vector<Warning> warnings;
  std::vector<std::string> notes;  ///< what was assumed about the data, or left out
  std::vector<FittedSeries> series;
  std::vector<Prediction> forecast;
  std::optional<Holdout> holdout;
  double seconds = 0;
  std::size_t solves = 0;

  /// A parameter or a derived value. Throws `InputError` if there is none of that name.
  const Parameter& operator[](const std::string& name) const;
};

struct Sweep {
  std::vector<std::string> swept;  ///< one name or two; the last changes fastest
  std::vector<Fit> points;
  std::size_t best = 0;
};

struct Simulation {
  std::vector<Column> columns;  ///< t, the states, the outputs
  std::vector<Warning> warnings;

  /// Throws `InputError` if there is no such column.
  const std::vector<double>& operator[](const std::string& name) const;
};

}  // namespace fracalib
#pragma GCC visibility pop
