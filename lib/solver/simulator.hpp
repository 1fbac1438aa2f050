#pragma once

#include <memory>
#include <span>

#include "solver/solver.hpp"

namespace fracalib {

class KnotAdjoint;

/// A system, a solver and a request: a function from inputs to samples. Threads may share it.
class Simulator {
 public:
  Simulator(std::shared_ptr<const System> system, const SolverOptions& options, Request request);

  /// These throw `ComputationError` if the solve fails.
  [[nodiscard]] Samples values(std::span<const double> inputs) const;
  [[nodiscard]] Samples with_derivatives(std::span<const double> inputs) const;
  /// This serves `Derivatives::kButOrders`. At order 1 only a derivative by an order needs the
  /// memory.
  [[nodiscard]] Samples but_orders(std::span<const double> inputs) const;
  /// This serves `Derivatives::kForGradient`. The simulator must outlive the result.
  [[nodiscard]] Samples for_gradient(std::span<const double> inputs) const;

  [[nodiscard]] const System& system() const { return *system_; }
  [[nodiscard]] const Request& request() const { return request_; }

 private:
  [[nodiscard]] Samples run(std::span<const double> inputs, std::size_t directions) const;
  [[nodiscard]] Samples by_differences(std::span<const double> inputs) const;

  std::shared_ptr<const System> system_;
  Request request_;
  std::shared_ptr<const Solver> solver_;
  std::shared_ptr<const KnotAdjoint> adjoint_;  ///< if it suits
};

}  // namespace fracalib
