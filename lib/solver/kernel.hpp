#pragma once

#include <vector>

#include "model/system.hpp"
#include "solver/modes.hpp"

namespace fracalib {

/// The memory kernel k(t) of a derivative of one order, as the solver needs it.
///
/// A state is its initial value plus the integral of k(t - s) f(s). The local block gives the part
/// of that integral that lies within the present step, and the modes give the part before it. The
/// forward pass and the adjoint pass both take them from here.
class Kernel {
 public:
  virtual ~Kernel() = default;

  [[nodiscard]] double order() const { return order_; }

  /// Sets the length h of the step that the local block is for.
  virtual void scale_to(double length) = 0;
  /// This block takes the rates at a step's nodes to their integrals up to each node.
  [[nodiscard]] const Block& local() const { return local_; }
  /// A rate moves its state by about this multiple of itself in one step. For Caputo's it is h^a.
  [[nodiscard]] double gain() const { return gain_; }
  /// This is about the spectral radius of the local block, over the gain.
  [[nodiscard]] double radius() const { return radius_; }
  /// The derivative by the order of `local()` times `rates`. `log_length` is that of the step.
  template <class V>
  [[nodiscard]] V local_by_order(const Lanes& rates, double log_length) const {
    return V::product(local_, rates) * log_length + V::product(by_order_, rates) * gain_;
  }

  /// Works out the weights of at least so many blocks of modes. A classical model needs none.
  void need_modes(const ModeGrid& grid, std::size_t blocks) {
    if (modes_.weights.size() < std::max<std::size_t>(blocks, 1)) add_modes(grid, blocks);
  }
  /// They are empty until `need_modes` is called.
  [[nodiscard]] const ModeWeights& modes() const { return modes_; }

 protected:
  Kernel(double order, double radius) : order_(order), radius_(radius) {}
  /// Extends `modes_` to at least so many blocks, and at least one.
  virtual void add_modes(const ModeGrid& grid, std::size_t blocks) = 0;

  Block local_{};
  Block by_order_{};  ///< the part of the block's derivative that `local_by_order` multiplies by
                      ///< the gain
  double gain_ = 1;
  ModeWeights modes_;

 private:
  double order_;
  double radius_;
};

std::shared_ptr<Kernel> make_caputo_kernel(double order);

/// The kernels of a model's states. States of one order share theirs.
class Kernels {
 public:
  /// With no `make`, they are Caputo's.
  explicit Kernels(const Vector& orders, KernelMaker make = nullptr);
  Kernels(const Kernels&) = delete;
  Kernels& operator=(const Kernels&) = delete;

  [[nodiscard]] const Kernel& operator[](std::size_t state) const { return *of_state_[state]; }

  /// Returns whether that is a change.
  bool scale_to(double length);
  void need_modes(const ModeGrid& grid, std::size_t blocks);

  /// Gives a state another local block than its kernel's. Call it after each `scale_to`.
  void replace(std::size_t state, const Block& local, double gain) {
    local_blocks_[state] = &local;
    gains_[state] = gain;
  }
  [[nodiscard]] const Block& local(std::size_t state) const { return *local_blocks_[state]; }

  /// These two have an entry for each state.
  [[nodiscard]] const std::vector<const Block*>& local_blocks() const { return local_blocks_; }
  [[nodiscard]] const Vector& gains() const { return gains_; }

 private:
  std::vector<std::shared_ptr<Kernel>> distinct_;
  std::vector<const Kernel*> of_state_;
  std::vector<const Block*> local_blocks_;
  Vector gains_;
  double length_ = 0;
};

}  // namespace fracalib
