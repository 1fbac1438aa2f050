#pragma once

#include "solver/delay/age_mesh.hpp"

namespace fracalib {

/// Integrates a density against the polynomial of a stretch of the past, for the eight nodes of a
/// step at once. Ages and lengths are in units of the distribution's scale.
///
/// A stretch is given by its *masses*: its values at its own Radau nodes, times their weights and
/// its length. Where the density is smooth, the stretch acts as those eight points do. Elsewhere it
/// is cut along the `AgeMesh`.
class AgeQuadrature {
 public:
  /// The density, and its derivatives by the shape, by the logarithm of the age and by the age.
  enum Kind : std::size_t { kValue, kByShape, kByLogAge, kByAge, kKinds };
  /// For each kind, column q takes mass q to its share in each node's integral.
  using Weights = std::array<Block, kKinds>;

  AgeQuadrature(WaitingTime::Family family, double shape, double tolerance);

  /// Fills in the first `kinds` of the weights, for a stretch whose end has these ages at the
  /// nodes. One of length 0 has all its mass in the last column. One that adds only the `share` of
  /// the whole integral is weighed more coarsely.
  void weigh_past(const Lanes& ages, double length, double share, std::size_t kinds,
                  Weights& weights);
  /// Does that for the step itself, up to each node. These weights take values, and not masses.
  void weigh_step(double length, std::size_t kinds, Weights& weights);

  /// What remains of each of a stretch's masses.
  struct Remainder {
    Lanes value{};
    Lanes by_shape{};
    Lanes by_log_age{};
    Lanes by_age{};
  };
  [[nodiscard]] Remainder remainder(double age, double length);

  [[nodiscard]] const Density& density() const { return *density_; }
  AgeMesh& mesh() { return mesh_; }
  /// Returns the relative error that it aims at.
  [[nodiscard]] double accuracy() const { return accuracy_; }

 private:
  struct Places {
    Lanes first;
    Lanes count;
    double most = 0;
  };

  Places places_of(const Lanes& youngest, const Lanes& oldest);
  void add_moments(const Lanes& ages, const Lanes& lengths, const Places& places, int rounds,
                   std::size_t kinds, Weights& moments);
  [[nodiscard]] double innermost_age(double length) const;

  double accuracy_;
  std::unique_ptr<Density> density_;
  AgeMesh mesh_;
  double innermost_share_;
};

}  // namespace fracalib
