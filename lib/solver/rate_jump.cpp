#include "solver/rate_jump.hpp"

#include <cmath>

namespace fracalib {
namespace {

double finite_or_zero(double x) { return std::isfinite(x) ? x : 0; }

}  // namespace

RateJump::RateJump(Evaluator rates, const std::vector<std::size_t>& latches, double time,
                   const Vector& states, const Vector& errors) {
  rates.run_at(time, states, Tape::kStatePartials);
  const Vector before = rates.values();
  const Matrix slopes_before = rates.state_jacobian();
  for (const std::size_t latch : latches) rates.flip_latch(latch);
  rates.run_at(time, states, Tape::kStatePartials);
  slopes_ = rates.state_jacobian();
  for (std::size_t i = 0; i < states.size(); ++i) {
    double explained = 8 * kEpsilon * std::abs(before[i]);
    for (std::size_t j = 0; j < states.size(); ++j)
      explained += finite_or_zero(std::abs(slopes_(i, j) - slopes_before(i, j)) * errors[j]);
    const double jump = rates.value(i)[0] - before[i];
    jumps_.push_back(std::abs(jump) > explained ? jump : 0);
  }
}

// One implicit step of the linearised equations, which also carries a jump in one rate to the
// states that follow from it.
Vector RateJump::response(const Vector& orders, double duration) const {
  const std::size_t n = jumps_.size();
  Matrix newton = Matrix::Identity(n, n);
  Vector pushes(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double gain = std::pow(duration, orders[i]) / std::tgamma(1 + orders[i]);
    for (std::size_t j = 0; j < n; ++j) newton(i, j) -= gain * finite_or_zero(slopes_(i, j));
    pushes[i] = gain * jumps_[i];
  }
  return solve(newton, pushes).value_or(pushes);
}

}  // namespace fracalib
