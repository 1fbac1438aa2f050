#pragma once

#include "solver/delay/age_quadrature.hpp"
#include "solver/delay/delay.hpp"

namespace fracalib {

/// The convolution of a source with a density.
///
/// It keeps the source's past as stretches. Neighbours are merged once the density is smooth across
/// both, and the oldest are passed over while they are negligible. So the work of a step is bounded
/// for a light tail, and grows as the logarithm of the time for a heavy one.
class DistributedDelay final : public Delay {
 public:
  /// `solved` must outlive it.
  DistributedDelay(WaitingTime::Family family, const Jet& scale, const Jet& shape,
                   const SolvedPast& solved, double tolerance);

  bool prepare(const Step& step) override;
  void differentiate(const Lanes& source) override;
  [[nodiscard]] double typical_time() const override {
    return scale_ * quadrature_.density().typical_age();
  }
  [[nodiscard]] double gain(double length) const override { return std::min(1.0, length / width_); }
  void absorb(const Lanes* source, std::size_t stride, std::size_t columns) override;
  void enter_frame() override;
  Jet admit(const Jet& amount) override;
  void multiply(const Jet& factor) override;
  Jet content(double time) override;

  [[nodiscard]] double first_power() const { return quadrature_.density().first_power(); }

 private:
  using Weights = AgeQuadrature::Weights;

  /// Its length and masses are in units of the scale. One of length 0 entered all at once.
  struct Stretch {
    double length = 0;
    std::size_t frame = 0;
    LaneVector masses;  ///< by column; see `AgeQuadrature`
    double size = 0;    ///< the sum of the magnitudes of the first
    double size_so_far = 0;
    bool follows_restart = false;  ///< so that the source may jump at its start

    [[nodiscard]] bool is_burst() const { return length == 0 && size > 0; }
  };
  /// How one input moves the distribution.
  struct Lever {
    std::size_t column;
    double log_scale;
    double shape;
  };
  struct LocalWeights {
    double length = 0;
    Weights weights;
  };

  [[nodiscard]] std::size_t kinds() const {
    return levers_.empty() ? AgeQuadrature::kByShape : AgeQuadrature::kByAge;
  }
  void prepare_local(double length);
  [[nodiscard]] bool would_miss(double age, double span, double length);
  bool recall(double length);
  void add_stretch(const Stretch& stretch, const Weights& weights);
  void keep_mass(const Stretch& burst, double age, double length, const Weights& weights);
  void append(Stretch stretch);
  void merge_neighbours();
  void merge(std::size_t older);

  const SolvedPast& solved_;
  AgeQuadrature quadrature_;
  double scale_;
  double width_;
  std::vector<Lever> levers_;

  std::vector<Stretch> stretches_;  ///< the oldest first
  std::size_t recalled_ = 0;        ///< how many of the newest mattered to the last step
  double last_source_ = 0;
  Step step_;

  // Lengths on the lattice come back again and again.
  std::vector<LocalWeights> local_weights_;
  std::size_t current_ = 0;
  std::size_t computed_ = 0;
};

}  // namespace fracalib
