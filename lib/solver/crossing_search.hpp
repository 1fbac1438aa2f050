#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expression/range_evaluator.hpp"
#include "solver/radau.hpp"

namespace fracalib {

/// A guard, and the values at which its latch must change.
struct Threshold {
  std::size_t guard = 0;
  bool is_latched = false;
  double slack = 0;

  /// Returns the sign of a change towards it.
  [[nodiscard]] double onward() const { return is_latched ? -1 : 1; }
  [[nodiscard]] bool is_passed_by(double value) const {
    return is_latched ? value <= -slack : value > slack;
  }
};

/// Time and states along a coordinate u: the time is start + u length.
struct Path {
  double start = 0;
  double length = 1;
  std::span<const Monomials> states;  ///< for u in [0, 1]; empty if the guards use none
};

/// Two values of u with nothing between them that matters.
struct Crossing {
  std::size_t guard = 0;
  double before = 0;
  double after = 0;
};

/// Finds the first place on a path where a guard passes its threshold, however briefly it does.
///
/// The path is halved until, on each part, every guard is either bounded away from its threshold or
/// monotone. Only then is it sampled.
class CrossingSearch {
 public:
  /// The arguments must outlive the search.
  CrossingSearch(Evaluator& guards, std::span<const Threshold> thresholds, const Path& path);

  /// Among the u in (from, to].
  std::optional<Crossing> first(double from, double to);

 private:
  enum class Verdict { kClear, kMonotone, kUnsure, kUnresolved };

  std::optional<Crossing> search(const Range& part, int* splits_left);
  Verdict judge(const Range& part);
  void bound_states(const Range& part);
  void bound_slopes();
  [[nodiscard]] Range times_in(const Range& part) const;
  std::optional<Crossing> narrow(const Range& part);
  std::optional<Crossing> sample(const Range& part);

  Evaluator& guards_;
  RangeEvaluator bounds_;
  std::span<const Threshold> thresholds_;
  Path path_;
  double finest_ = 0;
  std::size_t parts_ = 0;
  std::vector<Range> states_;
  std::vector<Range> state_slopes_;
  std::vector<Range> guard_slopes_;
};

}  // namespace fracalib
