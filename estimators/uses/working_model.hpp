#pragma once

#include "model/time_scale.hpp"
#include "objective/smoothing.hpp"
#include "study/specification.hpp"

namespace fracalib {

/// How uncertain the inputs of a working model are. It covers the first of them; any that were
/// added later are certain.
struct InputErrors {
  /// A bootstrap or a posterior gives values of the inputs.
  std::vector<Vector> draws;
  /// Otherwise this is the covariance of their coordinates, if there is one.
  Matrix covariance;
  double freedom = kInfinity;
  /// The data say nothing of a move along these directions.
  std::vector<Vector> flat_directions;

  /// From this input on, each is the surprise at a future knot, with that standard deviation.
  std::size_t first_surprise = 0;
  Vector surprises;
  double freedom_of_surprises = kInfinity;
};

/// A series that was fitted.
struct ObservedCurve {
  Probe probe;
  std::string column;
  Vector values;
};

/// A model with values, ready to be put to work. It is one group of a fit, whose estimates are its
/// inputs, or a model as its author wrote it, which has none.
struct WorkingModel {
  /// Returns the time at which the data end, or the forecast beyond them.
  [[nodiscard]] double end() const { return end_after(periods_ahead); }
  [[nodiscard]] double end_after(int periods) const {
    return periods == 0 ? span.to : axis.to_model(period.after(axis.from_model(span.to), periods));
  }
  [[nodiscard]] bool has_bands() const {
    return !errors.draws.empty() || errors.covariance.size() > 0;
  }

  /// Returns the series that was fitted to a target such as increase(I), or null.
  [[nodiscard]] const ObservedCurve* series_of(const std::string& target) const;

  /// Lets each varying parameter go on to this time, as a forecast does. Call it at most once.
  void extend_to(double time);
  /// Gives quantities new values, in place of any estimate or curve.
  void set(const std::vector<Formula>& settings);
  /// Returns a copy with new formulas, in each of which its own name stands for the value that it
  /// replaces. The copy takes the same inputs.
  [[nodiscard]] WorkingModel changed_by(const std::vector<Formula>& changes) const;
  /// Makes a quantity an input, at its present value, and returns its place. Refuses one that
  /// changes with time.
  std::size_t input_for(const std::string& name, const Location& where);
  /// Returns the model with these values in place of its inputs.
  [[nodiscard]] ModelDefinition held_at(const Vector& input_values) const;

  std::string group;
  Names by;  ///< the columns that name the groups of a joint fit
  ModelDefinition model;
  Space inputs;  ///< by the names that the model knows
  Vector values;
  InputErrors errors;
  Smoothing smoothing;  ///< with a prior for each of the model's curves

  Names warning_codes;  ///< of the fit

  // This is what is kept of the data.
  TimeAxis axis;
  std::string time_name = "time";
  Period period = {1};
  Interval span = {0, 100};  ///< in model time
  std::vector<ObservedCurve> observed;

  // These are the fit's options, unless the present study has its own.
  SolverOptions solver;
  double level = 0.95;
  std::uint64_t seed = 1;
  int periods_ahead = 0;
  std::vector<Formula> derived;
};

/// Returns a working model for each group of a fit.
std::vector<WorkingModel> working_models_of(const FittedModel& fit);

}  // namespace fracalib
