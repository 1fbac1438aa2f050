#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fracalib/noise.hpp"
#include "fracalib/results.hpp"
#include "fracalib/study.hpp"

#pragma GCC visibility push(default)
namespace fracalib {

struct Calibration;

/// Observations of one output of a model.
struct ObservedSeries {
  std::string output;                  ///< such as "I", or "increase(cumulative)"
  std::vector<double> t;               ///< model time
  std::vector<double> values;          ///< NaN is missing
  std::optional<NoiseFamily> noise{};  ///< or else what the options say
  /// Of the noise: one for all the values, or one for each. With none, it is estimated.
  std::vector<double> sizes{};
  std::vector<double> weights{};  ///< none, or one for each value
};

/// The objective of a fit, for your own optimiser or sampler. Immutable and cheap to copy; several
/// threads may call it at once.
///
/// `x` has a value for each of `names()`, in its natural unit. It is not held to the bounds. One of
/// the wrong length is an `InputError`.
class Problem {
 public:
  /// The problem that `fit(study)` solves.
  explicit Problem(const Study& study);

  /// One made in code. Each of `parameters` is fixed at its value or, if `free`, starts there; an
  /// infinite bound leaves the model's. If any is free, no others are. `options` may say all that
  /// is not about the model's name or the data.
  Problem(const Model& model, const std::vector<ObservedSeries>& series,
          const std::vector<Variable>& parameters = {}, const Study& options = {});

  /// Returns this problem with one more term in its loss, for another series of its last group.
  /// This
  /// and `with_group` are for a problem that was made in code.
  [[nodiscard]] Problem with_term(const ObservedSeries& series) const;
  /// Returns it with one more group, which makes the fit joint. The constructor's group is called
  /// "first". Each of the group's `own` parameters is fixed for it alone or, if `free`, is
  /// estimated apart in every group. The others are shared.
  [[nodiscard]] Problem with_group(const std::string& name,
                                   const std::vector<ObservedSeries>& series,
                                   const std::vector<Variable>& own = {}) const;
  /// Returns it with a prior on a free or a derived value, such as ("R0", "lognormal(1, 0.2)").
  [[nodiscard]] Problem with_prior(const std::string& name, const std::string& distribution) const;

  [[nodiscard]] std::vector<std::string> names() const;
  [[nodiscard]] std::vector<double> lower() const;
  [[nodiscard]] std::vector<double> upper() const;
  [[nodiscard]] std::vector<double> start() const;

  /// The values that are fitted: series after series, in order of time, and group after group.
  [[nodiscard]] std::vector<double> observed() const;
  /// One for each of those. Throws `ComputationError` if the model cannot be solved.
  [[nodiscard]] std::vector<double> predictions(std::span<const double> x) const;

  /// What a fit minimises: under the default loss, half the sum of squares. Infinite if the model
  /// cannot be solved.
  [[nodiscard]] double value(std::span<const double> x) const;
  /// The same, and fills in its gradient, which is NaN where the value is infinite.
  double value(std::span<const double> x, std::span<double> gradient) const;

  /// One for each observation and then each prior, such that `value` is half the sum of their
  /// squares: under the default loss, predicted less observed. Infinite where `value` is.
  [[nodiscard]] std::vector<double> residuals(std::span<const double> x) const;
  /// Their derivatives, with a row for each. Throws as `predictions` does.
  [[nodiscard]] std::vector<std::vector<double>> jacobian(std::span<const double> x) const;

  /// The log-likelihood plus the priors' log densities, with every constant. A size of the noise
  /// that is not among the names takes its likeliest value. The loss must be a likelihood.
  [[nodiscard]] double log_density(std::span<const double> x) const;
  double log_density(std::span<const double> x, std::span<double> gradient) const;

  /// The whole fit, with intervals. Given a start, it descends from there alone.
  [[nodiscard]] Fit fit(std::span<const double> start = {}) const;

  /// For the library's own use.
  explicit Problem(std::shared_ptr<const Calibration> calibration, const Study& options);

 private:
  struct State;
  struct Recipe;
  explicit Problem(const Recipe& recipe);
  Problem(std::shared_ptr<const Calibration> calibration, const Recipe& recipe);

  std::shared_ptr<const State> state_;
};

}  // namespace fracalib
#pragma GCC visibility pop
