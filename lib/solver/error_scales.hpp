#pragma once

#include <span>
#include <vector>

#include "model/system.hpp"

namespace fracalib {

/// The size of each state that its error is relative to: its own, unless that is lost in noise,
/// where asking for relative accuracy would only shrink the step for ever.
class ErrorScales {
 public:
  /// The arguments must outlive it.
  ErrorScales(const System& system, const InitialConditions& initial, double tolerance);

  /// What is known of a step before it is solved.
  struct Step {
    double time;
    std::span<const double> start;
    std::span<const double> gains;  ///< h^a, by state
    const Evaluator& rates;
    std::span<const Lanes> jacobian;
    std::span<const double> rate_noise;   ///< beyond what the states' rounding causes; may be empty
    std::span<const double> state_noise;  ///< that is allowed in each state; may be empty
  };
  void set_floors(const Step& step);

  /// Makes room for this much noise in a state.
  void allow(std::size_t state, double noise);

  /// Returns the size of a state whose magnitude reaches `largest` in the step.
  double measure(std::size_t state, double largest) {
    return sizes_[state] = std::max(largest, scales_[state].floor);
  }
  void accept(std::span<const double> states);

  [[nodiscard]] double floor(std::size_t state) const { return scales_[state].floor; }
  /// h^a times the slope of a rate by its own state.
  [[nodiscard]] double stiffness(std::size_t state) const { return scales_[state].damping - 1; }
  [[nodiscard]] const Vector& sizes() const { return sizes_; }
  /// Returns the greatest size so far, this step's included.
  [[nodiscard]] Vector peaks() const;
  /// Whether `rate_noise` has ever come near a floor.
  [[nodiscard]] bool is_noise_felt() const { return is_noise_felt_; }

 private:
  struct Scale {
    double peak = 0;
    double floor = 0;
    double lasting_floor = 1e-280;  ///< below order 1, noise stays in the memory
    double allowed = 0;             ///< the floor from `allow`, in this step
    double inflow_noise = 0;
    double damping = 0;
    bool is_damped = false;
  };

  void allow_rate_noise(const Step& step);
  void allow_state_noise(const Step& step);
  void spread_noise(const Step& step, Indices noisy);
  bool take_noise(const Step& step, std::size_t state, double rate_noise);

  const System& system_;
  const Vector& orders_;
  double tolerance_;
  std::vector<Scale> scales_;
  Vector sizes_;
  bool is_noise_felt_ = false;
};

}  // namespace fracalib
