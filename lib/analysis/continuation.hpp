#pragma once

#include "analysis/steady_states.hpp"

namespace fracalib {

/// Follows equilibria as a system's one input moves over a range, by pseudo-arclength continuation.
/// A place is the active states and then the input, each divided by its scale.
class Continuation {
 public:
  using Place = Eigen::VectorXd;

  /// `sizes` are what each state may reach. The system must outlive this.
  Continuation(const System& system, const Interval& range, const Vector& sizes);

  [[nodiscard]] Place place_of(const Vector& states, double input) const;
  /// Returns all the states. Rounding about 0 is removed.
  [[nodiscard]] Vector states_at(const Place& place) const;
  [[nodiscard]] double input_at(const Place& place) const;

  /// Returns the equilibrium near `guess` that lies in the plane through it across `normal`.
  [[nodiscard]] std::optional<Place> corrected(Place guess, const Place& normal) const;

  struct Stride {
    Place place;
    Place tangent;  ///< of length 1
  };
  /// Returns the direction of the branch at a place, on the side of `onward`.
  [[nodiscard]] Stride heading(const Place& place, const Place& onward) const;
  /// Goes so far along the branch, or to the end of the range. Returns nothing if that fails, or
  /// turns so sharply that it may have changed branches.
  [[nodiscard]] std::optional<Stride> advanced(const Stride& from, double length) const;

 private:
  /// Column 0 holds the rates and the errors of the conserved totals, and the others their slopes
  /// by the states.
  [[nodiscard]] Matrix equations(const Place& place) const;
  /// This adds their slopes by the input, scales each row, and appends that of `normal`.
  [[nodiscard]] Matrix bordered(const Place& place, const Place& normal) const;

  const System& system_;
  Interval range_;
  Indices active_;
  std::vector<Vector> totals_;
  Eigen::VectorXd scales_;
};

}  // namespace fracalib
