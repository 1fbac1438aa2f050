#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <memory>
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
  std::string group;       ///< whose own it is, in a joint fit. Its name is then NAME[group].
  // Of its draws from the posterior:
  double mean = kNaN;
  double median = kNaN;
  double rhat = kNaN;
  double ess_bulk = kNaN;
  double ess_tail = kNaN;
};

struct Metrics {
  double loss = kNaN;
  double rmse = kNaN;
  double mae = kNaN;
  double r2 = kNaN;
  double log_likelihood = kNaN;
  double aicc = kNaN;
  double bic = kNaN;
  double effective_parameters = kNaN;  ///< as AICc and BIC count them, with those of the noise
};

/// One observed series and the model's values for it.
struct FittedSeries {
  std::string output;
  std::string column;
  std::vector<double> t;  ///< model time
  std::vector<double> observed;
  std::vector<double> predicted;
  std::string group;  ///< in a joint fit
};

/// A value that the fit has not seen, with its prediction band.
struct Prediction {
  std::string output;
  double t = kNaN;
  double value = kNaN;
  double lower = kNaN;
  double upper = kNaN;
  double observed = kNaN;         ///< if it was held out
  std::string group;              ///< in a joint fit
  std::vector<double> quantiles;  ///< at `kQuantileLevels`; empty if there is no band
  std::string column;             ///< of the data, which tells apart two series of one output
};

/// The 23 levels of the forecast hubs.
constexpr std::array<double, 23> kQuantileLevels = {0.01, 0.025, 0.05, 0.1, 0.15, 0.2,   0.25, 0.3,
                                                    0.35, 0.4,   0.45, 0.5, 0.55, 0.6,   0.65, 0.7,
                                                    0.75, 0.8,   0.85, 0.9, 0.95, 0.975, 0.99};

/// A varying parameter, or Rt, at the times that were fitted, with its band.
struct Varying {
  std::string name;
  std::vector<double> t;
  std::vector<double> value;
  std::vector<double> lower;
  std::vector<double> upper;
  std::string group;  ///< whose own it is, in a joint fit. Its name is then NAME[group].
};

struct Holdout {
  double mae = kNaN;
  double coverage = kNaN;
  double weighted_interval_score = kNaN;
  std::vector<Prediction> rows;
};

/// How the sampling of a posterior went. Counts are over all chains, after warm-up.
struct Sampling {
  std::size_t chains = 0;
  std::size_t draws = 0;   ///< of each chain
  std::size_t warmup = 0;  ///< likewise
  std::size_t divergences = 0;
  std::size_t failed_solves = 0;
  std::size_t at_depth_limit = 0;
  int tree_depth = 0;         ///< the greatest
  std::size_t gradients = 0;  ///< with those of warm-up
};

struct FittedModel;

struct Fit {
  /// "converged", "not-converged" or "interrupted"; in a sweep or a batch also "failed".
  std::string status = "failed";
  std::string model;
  std::size_t observations = 0;
  std::vector<Parameter> parameters;
  std::vector<Parameter> derived;
  /// Between the free parameters, in their order in `parameters`. Empty for a joint fit of
  /// more than 100.
  std::vector<std::vector<double>> correlation;
  Metrics metrics;
  std::vector<Warning> warnings;
  std::vector<std::string> notes;  ///< what was assumed about the data, or left out
  std::vector<FittedSeries> series;
  std::vector<Prediction> forecast;
  std::optional<Holdout> holdout;
  double seconds = 0;
  std::size_t solves = 0;
  std::vector<Varying> varying;
  std::optional<Sampling> sampler;
  /// From the posterior, chain after chain: a column for each free and derived value.
  std::vector<Column> draws;
  /// Over all the `solves`: the steps that the solver took, those that it tried again shorter, and
  /// the matrices that it factorised. They are 0 for a closed form, or a solver of your own.
  std::size_t steps = 0;
  std::size_t rejected_steps = 0;
  std::size_t factorizations = 0;

  std::shared_ptr<const FittedModel> fitted_model;  ///< for the library's own use

  /// A parameter or a derived value. Throws `InputError` if there is none of that name.
  const Parameter& operator[](const std::string& name) const;
};

struct Sweep {
  std::vector<std::string> swept;  ///< one name or two; the last changes fastest
  std::vector<Fit> points;
  std::size_t best = 0;
};

struct Candidate : Fit {
  std::string label;
  /// Of a fit that did not see the last rows, on those rows.
  double held_out_mae = kNaN;
};

/// A likelihood-ratio test of order < 1 against order = 1.
struct OrderTest {
  std::string model;
  double order = kNaN;
  double statistic = kNaN;
  double p_value = kNaN;  ///< NaN if withheld
  std::optional<bool> supported;
  std::string verdict;
};

struct Comparison {
  std::string criterion;              ///< "aicc", or "loss" where that has no value
  std::vector<Candidate> candidates;  ///< best first
  std::vector<OrderTest> order_tests;
  std::vector<Warning> warnings;  ///< such as of candidates that could not be fitted
};

/// A group that failed has the reason as its warning.
struct GroupFit : Fit {
  std::string group;
  std::vector<std::string> keys;  ///< its value in each column of `by`
};

struct Batch {
  std::vector<GroupFit> groups;  ///< by name. After a stop, those not yet done are "interrupted".
  std::vector<std::string> notes;
};

struct Simulation {
  std::vector<Column> columns;  ///< t, the states, the outputs
  std::vector<Warning> warnings;

  /// Throws `InputError` if there is no such column.
  const std::vector<double>& operator[](const std::string& name) const;
};

}  // namespace fracalib
#pragma GCC visibility pop
