#pragma once

#include <memory>
#include <span>

#include "solver/options.hpp"
#include "solver/sampler.hpp"

namespace fracalib {

/// A way to solve one `System`. It keeps nothing between solves, so threads share it.
class Solver {
 public:
  virtual ~Solver() = default;

  /// Gives `sampler` the solution up to its horizon, or throws `ComputationError`.
  virtual void solve(std::span<const double> inputs, Sampler& sampler) const = 0;

  /// Whether `solve` can give derivatives by the inputs. If not, they are found by differences.
  [[nodiscard]] virtual bool differentiates() const { return true; }
};

/// Checks the options, and that the solver can answer `request`. `system` must outlive the solver.
std::unique_ptr<Solver> make_solver(const System& system, const SolverOptions& options,
                                    const Request& request);

std::unique_ptr<Solver> make_pece_solver(const System& system, const SolverOptions& options);
std::unique_ptr<Solver> make_trapezoid_solver(const System& system, const SolverOptions& options);
std::unique_ptr<Solver> make_time_scale_solver(const System& system, const SolverOptions& options,
                                               const Request& request);

}  // namespace fracalib
