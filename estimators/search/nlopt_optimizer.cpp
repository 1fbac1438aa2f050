#include <nlopt.h>
#include <algorithm>
#include <cmath>
#include <exception>
#include <memory>

#include "search/optimizer.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

using Handle = std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)>;

struct Algorithm {
  nlopt_algorithm id;
  bool is_global;
  bool uses_gradient;
};

// "bobyqa", "LN_BOBYQA" and "NLOPT_LN_BOBYQA" are one.
std::optional<Algorithm> find_algorithm(std::string name) {
  for (char& c : name)
    c = c == '-' ? '_' : static_cast<char>(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
  for (const auto& [alias, own] : {std::pair("NLOPT_", ""),
                                   {"NLOPT:", ""},
                                   {"NELDER_MEAD", "NELDERMEAD"},
                                   {"SUBPLEX", "SBPLX"},
                                   {"L_BFGS", "LBFGS"}}) {
    name = replace_all(name, alias, own);
  }
  if (name == "CRS" || name == "CRS2") name = "CRS2_LM";
  if (name.starts_with("G_MLSL")) name.erase(0, 2);
  // These ignore bounds, wrap another algorithm for constraints, or are not in every build.
  if (name.ends_with("NEWUOA") || name.ends_with("NOCEDAL") ||
      name.find("AUGLAG") != std::string::npos)
    return std::nullopt;
  for (const char* kind : {"", "LN_", "LD_", "GN_", "GD_"}) {
    const std::string full = kind + name;
    for (int id = 0; id < NLOPT_NUM_ALGORITHMS; ++id) {
      const char* const known = nlopt_algorithm_to_string(static_cast<nlopt_algorithm>(id));
      if (known != nullptr && full == known)
        return Algorithm{static_cast<nlopt_algorithm>(id), full[0] == 'G', full[1] == 'D'};
    }
  }
  return std::nullopt;
}

// One run, over the coordinates that are not pinned.
class Run {
 public:
  Run(const Objective& objective, const Vector& start)
      : loss_(*objective.loss),
        space_(objective.space),
        tracker_(objective, "NLopt"),
        point_(space_.clamp(start)),
        moving_(space_.moving()) {
    if (const auto first = tracker_(point_, false)) first_cost_ = first->cost;
  }

  /// Whether it came to an end of its own.
  bool minimize(const Algorithm& algorithm) {
    if (moving_.empty()) return true;
    const Handle optimizer = make(algorithm.id);
    handle_ = optimizer.get();
    const auto count = static_cast<int>(moving_.size());
    nlopt_set_maxeval(
        handle_, algorithm.is_global ? 2000 * count : 1000 + 500 * count * std::min(count, 100));
    if (algorithm.is_global)
      nlopt_set_local_optimizer(
          handle_, make(algorithm.uses_gradient ? NLOPT_LD_SLSQP : NLOPT_LN_BOBYQA).get());
    nlopt_set_min_objective(handle_, call, this);
    if (outcome(false).is_usable()) point_ = outcome(false).point;
    Vector x;
    for (const std::size_t i : moving_) x.push_back(point_[i]);
    double value = 0;
    const nlopt_result result = nlopt_optimize(handle_, x.data(), &value);
    if (error_) std::rethrow_exception(error_);
    if (result == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    if (result == NLOPT_INVALID_ARGS) {
      const char* const reason = nlopt_get_errmsg(handle_);
      refuse("the optimizer {} cannot take this problem, of {}{}{}. Use auto, or another one.",
             nlopt_algorithm_to_string(algorithm.id), count_of(moving_.size(), "free parameter"),
             reason != nullptr ? ": " : "", reason != nullptr ? reason : "");
    }
    // NLopt's manual says that a run that rounding ended "typically" has a useful result.
    return result == NLOPT_SUCCESS || result == NLOPT_FTOL_REACHED ||
           result == NLOPT_XTOL_REACHED || result == NLOPT_ROUNDOFF_LIMITED;
  }

  [[nodiscard]] Outcome outcome(bool converged) const { return tracker_.outcome(converged); }

 private:
  [[nodiscard]] Handle make(nlopt_algorithm id) const {
    Handle optimizer(nlopt_create(id, static_cast<unsigned>(moving_.size())), nlopt_destroy);
    Vector lower;
    Vector upper;
    Vector steps;
    for (const std::size_t i : moving_) {
      lower.push_back(space_.axes[i].lower());
      upper.push_back(space_.axes[i].upper());
      steps.push_back(std::min(0.25, (upper.back() - lower.back()) / 4));
    }
    nlopt_set_lower_bounds(optimizer.get(), lower.data());
    nlopt_set_upper_bounds(optimizer.get(), upper.data());
    nlopt_set_initial_step(optimizer.get(), steps.data());
    nlopt_set_xtol_abs1(optimizer.get(), 1e-8);
    return optimizer;
  }

  // No exception may pass through NLopt's C code.
  static double call(unsigned /*count*/, const double* x, double* gradient, void* self) {
    Run& run = *static_cast<Run*>(self);
    try {
      if (stop_requested()) nlopt_force_stop(run.handle_);
      if (!run.error_) return run.evaluate(x, gradient);
    } catch (...) {
      run.error_ = std::current_exception();
      nlopt_force_stop(run.handle_);
    }
    return run.worst_;
  }

  // NLopt cannot be told that a point has no value, so a rejected one is worse than any seen.
  double evaluate(const double* x, double* gradient) {
    for (std::size_t k = 0; k < moving_.size(); ++k) point_[moving_[k]] = x[k];
    const auto here = tracker_(point_, gradient != nullptr);
    // Some algorithms expect values near 1, so they are relative to the first.
    const auto [own, slope] = loss_.own_value_at(here ? here->cost : 0, first_cost_);
    const double scale =
        std::max(std::abs(loss_.own_value_at(first_cost_, first_cost_).first), 1e-100);
    for (std::size_t k = 0; gradient != nullptr && k < moving_.size(); ++k)
      gradient[k] = here ? slope * here->gradient[moving_[k]] / scale : 0;
    if (!here) return 2 * worst_ + 1;
    const double value = std::min(own / scale, 1e100);
    worst_ = std::max(worst_, value);
    return value;
  }

  const Loss& loss_;
  const Space& space_;
  Tracker tracker_;
  Vector point_;
  Indices moving_;
  double first_cost_ = 1;
  double worst_ = 1;
  nlopt_opt handle_ = nullptr;
  std::exception_ptr error_;
};

}  // namespace

std::optional<Optimizer> find_nlopt_optimizer(const std::string& name, const Objective& objective) {
  const auto algorithm = find_algorithm(name);
  if (!algorithm) return std::nullopt;
  if (algorithm->uses_gradient && !objective.loss->traits().has_gradient) {
    refuse(
        "the optimizer {} needs a gradient, which your loss does not have. Use auto or "
        "bobyqa.",
        name);
  }
  if (algorithm->is_global) require_finite_bounds(objective.space, name);
  return Optimizer{run_nlopt, !algorithm->is_global};
}

Outcome explore_with_nlopt(const Objective& objective, const Vector& start,
                           const SearchOptions& options) {
  nlopt_srand(options.seed);  // of this thread
  Run run(objective, start);
  run.minimize(find_algorithm(options.optimizer).value());
  return run.outcome(false);
}

Outcome run_nlopt(const Objective& objective, const Vector& start, const SearchOptions& options) {
  const Algorithm algorithm = find_algorithm(options.optimizer).value();
  if (algorithm.is_global) {
    const Outcome rough = explore_with_nlopt(objective, start, options);
    return rough.is_usable() ? refine(objective, rough.point, {}) : rough;
  }
  nlopt_srand(options.seed);
  Run run(objective, start);
  // A simplex can collapse, and a line search stall, short of the minimum. A fresh start shows it.
  for (int round = 0; round < 8 && run.outcome(false).is_usable() && !stop_requested(); ++round) {
    const double before = run.outcome(false).cost;
    const bool has_ended = run.minimize(algorithm);
    if (before - run.outcome(false).cost <= 1e-8 * objective.magnitude(before))
      return run.outcome(has_ended);
  }
  return run.outcome(false);
}

}  // namespace fracalib
