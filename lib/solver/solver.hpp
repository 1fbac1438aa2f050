#pragma once

#include <memory>
#include <span>
#include <string>

#include "solver/sampler.hpp"

namespace fracalib {

struct SolverOptions {
  std::string method = "auto";
  double tolerance = 1e-7;  ///< of `auto`
  double step = 0;          ///< of the fixed-step methods

  [[nodiscard]] bool has_fixed_step() const { return method != "auto"; }
};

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
