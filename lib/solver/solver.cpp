#include "solver/solver.hpp"

#include <algorithm>
#include <array>

#include "solver/collocation.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

class AdaptiveSolver final : public Solver {
 public:
  AdaptiveSolver(const System& system, double tolerance)
      : system_(system), tolerance_(tolerance), collocation_(system, tolerance) {}

  void solve(std::span<const double> inputs, Sampler& sampler) const override {
    InitialConditions conditions =
        system_.initial_conditions(inputs, {tolerance_, sampler.directions() > 0});
    sampler.take_point(0, conditions);
    // An event at the last time must take place too, and so must the end of a fixed stay.
    const double beyond = system_.events.empty() && system_.delays.empty()
                              ? 0
                              : 1e-11 * std::max(sampler.horizon(), 1e-9);
    collocation_.integrate(inputs, {0, sampler.horizon() + beyond}, conditions, sampler);
  }

 private:
  const System& system_;
  double tolerance_;
  Collocation collocation_;
};

// There is nothing to solve, but peaks are searched for segment by segment.
class ClosedFormSolver final : public Solver {
 public:
  explicit ClosedFormSolver(const std::vector<Window>& peaks) {
    for (const Window& window : peaks) edges_.insert(edges_.end(), {window.from, window.to});
    std::sort(edges_.begin(), edges_.end());
  }

  void solve(std::span<const double> /*inputs*/, Sampler& sampler) const override {
    constexpr int kParts = 8;
    for (std::size_t i = 1; i < edges_.size(); ++i) {
      const double length = (edges_[i] - edges_[i - 1]) / kParts;
      for (int k = 0; k < kParts; ++k)
        sampler.take({edges_[i - 1] + k * length, length, {}, {}, {}});
    }
  }

 private:
  Vector edges_;
};

std::unique_ptr<Solver> make_adaptive_solver(const System& system, const SolverOptions& options) {
  return std::make_unique<AdaptiveSolver>(system, options.tolerance);
}

struct Method {
  std::string_view name;
  std::unique_ptr<Solver> (*make)(const System&, const SolverOptions&);
};

constexpr std::array<Method, 3> kMethods = {{{"auto", make_adaptive_solver},
                                             {"pece", make_pece_solver},
                                             {"trapezoid", make_trapezoid_solver}}};

const Method& checked_method(const SolverOptions& options, double horizon) {
  Names names;
  for (const Method& method : kMethods) names.emplace_back(method.name);
  const auto index = index_of(names, options.method);
  if (!index) {
    refuse("`solver`: unknown solver {}. {}", in_quotes(options.method),
           suggest(options.method, names));
  }
  if (!(options.tolerance >= 1e-13 && options.tolerance <= 1e-2)) {
    refuse("`tolerance` is {}, but must lie between 1e-13 and 0.01", options.tolerance);
  }
  if (!options.has_fixed_step()) {
    if (options.step != 0) {
      refuse("`step` is for `solver` pece or trapezoid. The default solver chooses its own steps.");
    }
  } else if (!(options.step > 0)) {
    refuse("`solver` {} needs a positive `step`", options.method);
  } else if (horizon / options.step > limits::kFixedSteps) {
    refuse(
        "`step` {} needs more than {} steps to reach t = {}. Use a longer step, or the default "
        "solver.",
        options.step, limits::kFixedSteps, horizon);
  }
  return kMethods[*index];
}

}  // namespace

std::unique_ptr<Solver> make_solver(const System& system, const SolverOptions& options,
                                    const Request& request) {
  const Method& method = checked_method(options, request.horizon());
  if (system.states.empty()) return std::make_unique<ClosedFormSolver>(request.peaks);
  const double earliest = std::min(request.times.empty() ? 0 : request.times.front(),
                                   request.peaks.empty() ? 0 : request.peaks.front().from);
  if (earliest < 0) refuse("t = {} lies before the model starts, at t = 0", earliest);
  if (options.has_fixed_step() && !system.events.empty())
    refuse("`solver` {} does not work with events, such as {}. Use the default solver.",
           options.method, in_quotes(system.events[0].source.name));
  if (options.has_fixed_step() && !system.delays.empty())
    refuse(system.delays[0].location,
           "`solver` {} does not work with delays, such as {}. Use the default solver.",
           options.method, system.delays[0].label);
  if (!system.time_scale) return method.make(system, options);
  if (options.has_fixed_step()) {
    refuse("`solver` {} works on the real line only. Leave it out on a time scale.",
           options.method);
  }
  return make_time_scale_solver(system, options, request);
}

}  // namespace fracalib
