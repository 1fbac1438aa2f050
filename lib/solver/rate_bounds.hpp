#pragma once

#include <span>
#include <vector>

#include "expression/range_evaluator.hpp"
#include "model/system.hpp"
#include "solver/segment.hpp"
#include "solver/sliding.hpp"

namespace fracalib {

/// What samples of the rates cannot tell: what lies between them, and how noisy they are.
class RateBounds {
 public:
  /// The arguments must outlive it. `rates` and `sliding` give the present latches.
  RateBounds(const System& system, std::span<const double> inputs, const Evaluator& rates,
             const Sliding& sliding, const Vector& orders, std::size_t directions,
             double tolerance);

  /// Call this after any change of a latch. Returns how long, up to `at_most`, the forcing stays
  /// resolved or negligible. Throws `ComputationError` if it is too singular for there to be such a
  /// time.
  double restart(double time, std::span<const double> states, double at_most);

  /// What the nodes of a step may have missed, as a multiple of the tolerance on states of these
  /// sizes. The step begins `elapsed` after the restart; `slopes` are the rates at its nodes.
  double unseen_ratio(const Segment& segment, double elapsed, std::span<const Lanes> slopes,
                      const Vector& sizes);

  /// Returns the rounding noise in each rate, throughout a step from these states.
  Vector rounding_noise(const Interval& step, std::span<const double> states);

 private:
  std::vector<RangeEvaluator>& sides();
  /// Bounds each rate, over every side.
  const std::vector<Bound>& bound(const Range& time, Tape::Section last = Tape::kValues);
  [[nodiscard]] double effect_at_onset(std::size_t state, double rate, double length) const;
  double negligible_time(double time, const std::vector<Vector>& effects) const;

  const System& system_;
  const Evaluator& rates_;
  const Sliding& sliding_;
  const Vector& orders_;
  double tolerance_;
  /// Derivatives by inputs that are 0, whose forcing shows in no rate.
  std::vector<Partial> dormant_;
  std::vector<RangeEvaluator> sides_;
  std::vector<Range> states_;
  std::vector<Bound> bounds_;

  // Since the last restart.
  double onset_ = 0;
  double sliver_ = 0;   ///< a first stretch that is too short to matter, though it has no bound
  Vector onset_sizes_;  ///< that the states reach within the onset
};

/// Throws `ComputationError` unless the rates, as the model writes them, have a value for some
/// states within `errors` of these.
void require_defined_rates(const System& system, std::span<const double> inputs, double time,
                           std::span<const double> states, const Vector& errors);

}  // namespace fracalib
