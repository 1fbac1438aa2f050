#pragma once

#include "data/calendar.hpp"
#include "expression/readings.hpp"
#include "model/domain.hpp"
#include "objective/forward.hpp"
#include "objective/target.hpp"

namespace fracalib {

/// Where and how a model's curves are read.
struct CurveSetting {
  SolverOptions solver;
  Interval span;      ///< in which a peak is sought
  double period = 1;  ///< of an increase
  TimeAxis axis;      ///< for dates
  /// With this, at() solves to the solver's own tolerance, for a caller that takes no differences.
  bool may_be_rough = false;
};

/// Makes one reading, for any values of the inputs. It needs only the curve's values at given
/// times, so it works with every solver. Threads may share it.
class CurveReader {
 public:
  struct Slopes {
    Vector by_input;
    double by_time = 0;  ///< of at()
  };

  CurveReader(const ModelDefinition& model, const Space& inputs, const CurveReading& reading,
              const CurveSetting& setting);

  /// `time` is that of at(). These throw `ComputationError` if there is no such value.
  [[nodiscard]] double value(const Vector& inputs, double time) const;
  [[nodiscard]] Slopes slopes(const Vector& inputs, double time) const;

  [[nodiscard]] CurveReading::Kind kind() const { return kind_; }
  /// Returns the first and last times at which it looks for a peak.
  [[nodiscard]] Interval span() const { return {grid_.front(), grid_.back()}; }
  [[nodiscard]] double peak_time(const Vector& inputs) const { return summit(inputs).time; }

 private:
  struct Summit {
    double time;
    double height;
    bool is_smooth = false;  ///< as opposed to a corner, an edge or an isolated point
  };

  [[nodiscard]] bool has_value_at(double time) const;
  [[nodiscard]] Matrix curve(const Vector& inputs, const Vector& times, bool with_slopes) const;
  [[nodiscard]] Summit summit(const Vector& inputs) const;
  [[nodiscard]] Interval piece_around(double time) const;
  [[nodiscard]] Vector slopes_of_peak_time(const Vector& inputs, double time) const;
  [[nodiscard]] Vector differences(const Vector& inputs) const;

  CurveReading::Kind kind_;
  Target target_;
  double period_;  ///< 0 unless it reads an increase
  SolverOptions solver_;
  Space inputs_;
  ModelDefinition model_;
  ForwardPtr forward_;
  std::vector<Interval> domain_;
  Vector grid_;
};

}  // namespace fracalib
