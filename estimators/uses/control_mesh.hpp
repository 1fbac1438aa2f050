#pragma once

#include "objective/predictor.hpp"
#include "uses/working_model.hpp"

namespace fracalib {

/// A problem of optimal control, before it is put on a mesh.
struct ControlProblem {
  /// Returns the model with a state that sums the running cost, and with outputs for the whole cost
  /// and for each constraint.
  [[nodiscard]] WorkingModel with_cost(WorkingModel working) const;
  /// Returns the model with each control as a line through evenly spaced knots, which are its last
  /// inputs. `knots` has their values, control after control.
  [[nodiscard]] WorkingModel with_controls(WorkingModel working, const Vector& knots) const;
  /// Returns what gives the cost, and then each constraint at so many even steps and at time 0.
  [[nodiscard]] Predictor predictor(const WorkingModel& costed, std::size_t steps) const;

  ControlSpec spec;
  double horizon = 0;
};

/// The problem on one mesh, as a function of the knots. NLopt minimises it.
class ControlMesh {
 public:
  /// `costed` has no inputs. Each constraint is measured in its entry of `scales`.
  ControlMesh(const ControlProblem& problem, const WorkingModel& costed, std::size_t steps,
              Vector scales);

  struct Solution {
    Vector knots;
    double cost = kInfinity;
    double excess = kInfinity;  ///< the worst by which a constraint is broken, in its scale
    bool has_settled = false;
  };

  /// A constraint counts as kept if it is broken by less than this, in its scale.
  static constexpr double kKept = 1e-6;

  [[nodiscard]] Solution at(const Vector& knots) const;
  /// Returns the knots that break the constraints least, from a start that may break them.
  [[nodiscard]] Solution least_excess(const Vector& start) const;
  [[nodiscard]] Solution least_cost(const Vector& start) const;

  [[nodiscard]] std::size_t solves() const { return solves_; }

 private:
  class Search;

  [[nodiscard]] double scale_of(std::size_t row) const { return scales_[row / times_]; }

  const ControlProblem& problem_;
  std::size_t knots_;  // of one control
  std::size_t times_;  // at which each constraint is checked
  Vector scales_;
  Predictor predictor_;
  mutable std::size_t solves_ = 0;
};

}  // namespace fracalib
