#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "support/text.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// A free parameter as optimisers see it: a coordinate in which a change of 1 is large but not
/// absurd. That is the logarithm of a positive parameter, and any other in its own unit.
struct Axis {
  /// What the parameter is to the model. A term takes its inputs in blocks of one role, in this
  /// order, but that orders stand among the plain parameters.
  enum class Role {
    kParameter,
    kOrder,
    kKnot,            ///< of a parameter that varies in time
    kNoise,           ///< which only the size of the noise depends on
    kReportingFactor  ///< such as that of a weekday
  };

  std::string name;  ///< NAME[group] if it is a group's own
  double min = -kInfinity;
  double max = kInfinity;
  bool is_logarithmic = false;
  double unit = 1;
  double start = 0;
  bool is_start_given = false;
  /// Where the optimum probably lies, and so where most starts are drawn.
  double likely_min = 0;
  double likely_max = 0;
  std::string parameter;  ///< what the model calls it
  std::string group;
  Role role = Role::kParameter;
  /// Whether predictions jump as it moves, as they do with a switch time in an output.
  bool has_jumps = false;
  /// Whether `max` is the whole population, which an initial value cannot pass.
  bool is_max_natural = false;

  [[nodiscard]] bool is_order() const { return role == Role::kOrder; }
  /// Whether the forward solve takes it.
  [[nodiscard]] bool is_solved() const { return role <= Role::kKnot; }
  /// Whether it is a random effect: its prior is part of the model, and results do not list it.
  [[nodiscard]] bool is_latent() const {
    return role == Role::kKnot || role == Role::kReportingFactor;
  }

  /// Holds it at a value. It stays in the space, so that points keep their meaning.
  void pin(double value) { min = max = start = likely_min = likely_max = value; }

  [[nodiscard]] double coordinate(double value) const {
    return is_logarithmic ? std::log(value) : value / unit;
  }
  [[nodiscard]] double lower() const { return coordinate(min); }
  [[nodiscard]] double upper() const { return coordinate(max); }
  [[nodiscard]] bool is_pinned() const { return min == max; }
  [[nodiscard]] double distance_to_bound(double x) const {
    return std::min(x - lower(), upper() - x);
  }
  [[nodiscard]] bool is_nearer_upper(double x) const { return upper() - x < x - lower(); }
  /// Whether the bound nearer to `x` is a limit of the model itself, as 0 is, or an order of 1.
  /// Any other only limits the search, and the truth may lie beyond it.
  [[nodiscard]] bool has_natural_bound_near(double x) const;
  /// Whether a move from `x` in this direction would cross a bound at once.
  [[nodiscard]] bool leaves(double x, double direction) const {
    return (direction <= 0 && x <= lower()) || (direction >= 0 && x >= upper());
  }

  /// Exactly a bound at the ends.
  [[nodiscard]] double value(double x) const {
    if (x <= lower()) return min;
    if (x >= upper()) return max;
    return std::clamp(is_logarithmic ? std::exp(x) : x * unit, min, max);
  }
  /// Returns the derivative of `value`.
  [[nodiscard]] double slope(double x) const { return is_logarithmic ? value(x) : unit; }
};

/// A point is a vector of coordinates, one for each axis.
struct Space {
  std::vector<Axis> axes;

  [[nodiscard]] std::size_t size() const { return axes.size(); }
  [[nodiscard]] Names names() const;
  [[nodiscard]] Vector start() const;
  [[nodiscard]] Vector values(const Vector& point) const;
  /// Moved inside the bounds if need be.
  [[nodiscard]] Vector point(const Vector& values) const;
  [[nodiscard]] Vector clamp(Vector point) const;

  /// Returns a point of `other`, which differs from this space only in its units and scales.
  [[nodiscard]] Vector converted(const Space& other, Vector point) const;

  /// Returns the values on some of the axes.
  [[nodiscard]] Vector values(const Vector& point, const Indices& chosen) const;
  [[nodiscard]] Space only(const Indices& chosen) const;
  [[nodiscard]] bool has(Axis::Role role) const;
  /// Returns the axes that are not pinned.
  [[nodiscard]] Indices moving() const;
};

}  // namespace fracalib
