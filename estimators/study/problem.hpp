#pragma once

#include <memory>

#include "objective/objective.hpp"
#include "study/source.hpp"

namespace fracalib {

/// Observations, and where in the model each is found.
struct Sample {
  std::vector<Probe> probes;
  Rows rows;
};

/// A study made ready to fit: the model, the data in model time, and the objective.
struct Problem {
  /// `series` comes from `rows` of the source.
  Problem(const Settings& study, const Source& source, std::shared_ptr<const Series> series,
          const RowList& rows);
  Problem(const Settings& study, const Source& source);

  /// A target at some of the data's times, which need not be those of rows.
  [[nodiscard]] Probe probe(const Target& target, const Vector& data_times) const;
  [[nodiscard]] Predictor predictor(const std::vector<Probe>& probes) const {
    return {system, solver, probes};
  }

  /// A line that says which columns, rows and dates are used.
  [[nodiscard]] std::string summary() const;

  Names notes;
  Settings settings;
  std::shared_ptr<const Series> data;
  DataRecord record;
  ModelDefinition model;
  TimeAxis axis;
  Sample fitted;
  Sample held_out;
  SolverOptions solver;
  LossOptions loss;
  std::shared_ptr<const System> system;
  Objective objective;

 private:
  void place_origin(const Source& source, const std::vector<Observation>& observations);
  void collect(const Observation& observation, std::size_t column);
  void build_objective();
};

}  // namespace fracalib
