#pragma once

#include "solver/delay/density.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// Cuts the ages into cells, on each of which a rule of eight points integrates a density to the
/// accuracy that a tolerance needs. Cells are made as they are asked for.
///
/// A *place* counts cells: it is a whole number at each cut, and linear between two. It stops
/// changing beyond the ages at which the density is negligible.
class AgeMesh {
 public:
  /// The density must outlive it.
  AgeMesh(const Density& density, double tolerance);

  /// Makes the cells between these positive ages.
  void cover(double youngest, double oldest) {
    if (youngest < cuts_.front() || oldest > cuts_.back()) extend(youngest, oldest);
  }

  /// These take an age that has been covered. Nearby ages in a row are the quickest.
  [[nodiscard]] double place_of(double age);
  [[nodiscard]] double age_at(double place) const;
  /// Returns about the most that the density reaches from this age on.
  [[nodiscard]] double height_beyond(double age) { return heights_[cell_of(age)]; }
  /// Returns the width of the narrowest cell that matters from this age on.
  [[nodiscard]] double finest_beyond(double age);

  /// Ages outside these two hold nothing, if they lie within what was asked for.
  [[nodiscard]] double youngest() const { return cuts_.front(); }
  [[nodiscard]] double oldest() const { return cuts_.back(); }
  [[nodiscard]] bool has_ended_by(double age) const { return has_last_cut_ && age >= oldest(); }

  /// Returns the width of the cell at the density's typical age.
  [[nodiscard]] double typical_width() const { return typical_width_; }
  /// Returns how large the cells are, beside those of the default tolerance.
  [[nodiscard]] double coarseness() const { return coarseness_; }

 private:
  void extend(double youngest, double oldest);
  [[nodiscard]] double stride(const Density::Outline& outline) const;
  void add_cut(bool is_older);
  std::size_t cell_of(double age);

  const Density& density_;
  double coarseness_;
  double negligible_fall_;
  double typical_age_;
  Density::Outline top_;
  double top_mass_;  ///< x f(x) at the typical age
  double typical_width_ = 0;

  Vector cuts_;
  Vector heights_;
  // These are at the youngest cut and at the oldest.
  std::array<double, 2> log_ends_;
  std::array<Density::Outline, 2> end_outlines_;
  bool has_first_cut_ = false;
  bool has_last_cut_ = false;
  std::size_t cell_ = 0;
};

}  // namespace fracalib
