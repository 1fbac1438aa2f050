#pragma once

#include <vector>

#include "model/system.hpp"
#include "solver/kernel.hpp"

namespace fracalib {

/// What the past contributes to the states, in storage that does not grow with the steps taken.
///
/// It works on tracks. Of n states, track i is state i, and track (1 + p) n + i is its derivative
/// by input p.
class Memory {
 public:
  Memory(const InitialConditions& initial, std::size_t directions, double horizon);

  /// Whether any state has memory, or would have under a change of its order.
  [[nodiscard]] bool is_fractional() const { return is_fractional_; }

  /// Makes `step` the step to come.
  void prepare(const StepSize& step);

  /// The past's part of tracks `first` to `last` - 1, at the nodes of the step to come.
  void recall(std::size_t first, std::size_t last, std::vector<Lanes>& history) const;

  /// Takes in the step, given every track's values and rates at its nodes.
  void advance(const std::vector<Lanes>& values, const std::vector<Lanes>& rates);

  /// From here on, differentiates at a time that moves with input p at `speed[p]` more than before.
  void shift(const Vector& speed);

 private:
  struct Track {
    std::size_t state = 0;
    std::size_t kernel = 0;
    double order_derivative = 0;
    bool is_classical = false;
    bool has_modes = false;
    double base = 0;  ///< the initial value and the mode of rate 0
  };

  Lanes* modes(std::size_t track) { return modes_.data() + track * capacity_; }
  void reserve(std::size_t blocks);
  void absorb_last_step(std::size_t first_block, std::size_t last_block);
  void shift_modes(const Vector& speed, std::size_t first_block, std::size_t last_block);

  std::size_t states_;
  int slowest_;
  bool is_fractional_ = false;
  std::vector<KernelWeights> kernels_;
  std::vector<Track> tracks_;
  std::vector<Lanes> modes_;  ///< each already times its weight
  std::size_t capacity_ = 0;
  std::size_t live_ = 0;

  ModeFactors factors_;
  StepSize step_;
  const Lanes* decay_at_nodes_ = nullptr;

  // A mode that was dead in the last step depends on that step alone, so it can be revived from it.
  StepSize last_step_;
  std::vector<Lanes> last_rates_;
  Vector shift_since_last_step_;
};

}  // namespace fracalib
