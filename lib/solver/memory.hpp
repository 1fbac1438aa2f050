#pragma once

#include <vector>

#include "model/system.hpp"
#include "solver/kernel.hpp"
#include "solver/mode_factors.hpp"

namespace fracalib {

/// What the past contributes to the states, in storage that does not grow with the steps taken.
///
/// It works on the components of the extended system: the states and their sensitivities. Of n
/// states, component i is state i, and component (1 + p) n + i is its derivative by input p.
class Memory {
 public:
  /// `kernels` must outlive it.
  Memory(const InitialConditions& initial, Kernels& kernels, std::size_t directions,
         const ModeGrid& grid);

  /// Whether any state has memory, or would have under a change of its order.
  [[nodiscard]] bool is_fractional() const { return is_fractional_; }

  /// Takes up the components before `end`. Until then a component is 0, and costs nothing.
  void activate(std::size_t end);

  /// Makes `step` the step to come.
  void prepare(const StepSize& step);

  /// The past's part of components `first` to `last` - 1, at the nodes of the step to come.
  void recall(std::size_t first, std::size_t last, LaneVector& history) const;

  /// Takes in the step, given every component's values and rates at its nodes.
  void advance(const LaneVector& values, const LaneVector& rates);

  /// From here on, differentiates at a time that moves with input p at `speed[p]` more than before.
  void shift(const Vector& speed);

  /// Lets a component jump. What it remembers of its rates stays.
  void jump(std::size_t component, double from, double to) {
    Component& own = components_[component];
    own.base = own.has_modes ? own.base + (to - from) : to;
  }

 private:
  struct Component {
    std::size_t state = 0;

    double order_derivative = 0;
    bool is_classical = false;
    bool has_modes = false;
    double base = 0;  ///< the initial value and the mode of rate 0
  };

  /// Adds one component's rates to another's modes: its own, or those of the state whose order
  /// moves.
  struct Feed {
    std::size_t target;
    std::size_t source;
  };

  template <class V, std::size_t Count>
  void recall_components(const std::size_t* components, LaneVector& history) const;
  template <class V, std::size_t Count>
  void absorb_feeds(const Feed* feeds, const StepFactors& factors, std::size_t first_block,
                    std::size_t last_block);

  Lanes* modes(std::size_t component) { return modes_.data() + component * capacity_; }
  void reserve(std::size_t blocks);
  void absorb_last_step(std::size_t first_block, std::size_t last_block);
  void shift_modes(const Vector& speed, std::size_t first_block, std::size_t last_block);

  std::size_t states_;
  ModeGrid grid_;
  bool is_fractional_ = false;
  Kernels& kernels_;
  std::vector<Component> components_;
  std::size_t active_ = 0;
  Indices with_modes_;  ///< of those that are active
  std::vector<Feed> feeds_;
  LaneVector modes_;  ///< each already times its weight
  std::size_t capacity_ = 0;
  std::size_t live_ = 0;

  ModeFactors factors_;
  StepSize step_;
  StepFactors step_factors_;

  // A mode that was dead in the last step depends on that step alone, so it can be revived from it.
  StepSize last_step_;
  LaneVector last_rates_;
  Vector shift_since_last_step_;
};

}  // namespace fracalib
