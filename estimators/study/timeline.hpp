#pragma once

#include "study/cases.hpp"

namespace fracalib {

/// Observations, and where in the model each is found.
struct Sample {
  std::vector<Probe> probes;
  Rows rows;
  std::vector<Vector> sizes;  ///< of the noise, by series; empty unless a column gives them

  /// Returns how many times the probes before this one have.
  [[nodiscard]] std::size_t first_row(std::size_t series) const {
    return series == 0 ? 0 : first_row(series - 1) + probes[series - 1].times.size();
  }
};

/// One group's data in model time.
struct Timeline {
  /// A group of a joint fit may lack some of the observations.
  Timeline(const Specification& spec, const Cases& cases, const GroupCases& group);

  /// Returns a target at some of the data's times, which need not be those of rows.
  [[nodiscard]] Probe probe(const Target& target, const Vector& data_times) const;
  /// Returns the time that the data would give to a row of that target at model time `t`.
  [[nodiscard]] double row_time(const Target& target, double t) const;
  /// Returns the model time at which the last row, or a forecast beyond it, ends.
  [[nodiscard]] double end(int periods_ahead) const;
  /// Rows with no values, for the fitted series at other times. Each has the weight of the nearest
  /// fitted row, and its size of the noise.
  [[nodiscard]] Sample unseen(std::vector<Probe> probes) const;
  /// Returns the model times of the fitted rows of all the series, ascending, and each once.
  [[nodiscard]] Vector fitted_times() const;
  /// Returns the values of `guess_variables()`.
  [[nodiscard]] Vector data_sizes() const;

  std::shared_ptr<const Series> data;
  TimeAxis axis;
  Sample fitted;
  Sample held_out;  ///< with the same series, though some may have no rows
  Names notes;

 private:
  void place_origin(const Specification& spec, const Cases& cases);
  [[nodiscard]] double edge_at(double data_time) const;
  /// False if no row is left to fit.
  bool collect(const Specification& spec, const Observation& observation, std::size_t kind);
};

}  // namespace fracalib
