#include "solver/simulator.hpp"

#include "solver/adjoint.hpp"

namespace fracalib {
namespace {

void put_difference(Matrix& target, std::size_t column, const Matrix& moved, double change) {
  target.col(column) = (moved.col(0) - target.col(0)) / change;
}

Samples with_more_columns(Samples samples, std::size_t more) {
  for (Matrix& output : samples.outputs) output = widened(output, more);
  samples.peaks = widened(samples.peaks, more);
  return samples;
}

}  // namespace

Simulator::Simulator(std::shared_ptr<const System> system, const SolverOptions& options,
                     Request request)
    : system_(std::move(system)),
      request_(std::move(request)),
      solver_(make_solver(*system_, options, request_)) {
  if (KnotAdjoint::suits(*system_, options, request_))
    adjoint_ = std::make_shared<const KnotAdjoint>(*system_, options.tolerance);
}

Samples Simulator::values(std::span<const double> inputs) const { return run(inputs, 0); }

Samples Simulator::with_derivatives(std::span<const double> inputs) const {
  return solver_->differentiates() ? run(inputs, inputs.size()) : by_differences(inputs);
}

Samples Simulator::but_orders(std::span<const double> inputs) const {
  if (!solver_->differentiates()) return by_differences(inputs);
  std::size_t directions = inputs.size();
  while (directions > 0 && is_order(system_->inputs[directions - 1])) --directions;
  return with_more_columns(run(inputs, directions), inputs.size() - directions);
}

Samples Simulator::for_gradient(std::span<const double> inputs) const {
  if (!adjoint_) return with_derivatives(inputs);
  Trail trail;
  Sampler sampler(*system_, inputs, request_, KnotAdjoint::first_knot(*system_));
  sampler.record_in(trail);
  solver_->solve(inputs, sampler);
  Samples samples = sampler.finish();
  samples.by_knots = [this, values = Vector(inputs.begin(), inputs.end()),
                      steps = std::move(trail)](const Matrix& weights) {
    return adjoint_->gradient(values, steps, request_.times, weights);
  };
  return samples;
}

Samples Simulator::run(std::span<const double> inputs, std::size_t directions) const {
  Sampler sampler(*system_, inputs, request_, directions);
  solver_->solve(inputs, sampler);
  return sampler.finish();
}

// On a fixed mesh the solution is smooth in the inputs, so differences carry no noise from the
// solver. They step towards 0, which keeps an order of 1 in range.
Samples Simulator::by_differences(std::span<const double> inputs) const {
  Samples samples = with_more_columns(values(inputs), inputs.size());
  for (std::size_t p = 0; p < inputs.size(); ++p) {
    Vector moved(inputs.begin(), inputs.end());
    moved[p] = inputs[p] == 0 ? 1e-8 : inputs[p] * (1 - 1e-7);
    const Samples there = values(moved);
    for (std::size_t k = 0; k < there.outputs.size(); ++k) {
      put_difference(samples.outputs[k], 1 + p, there.outputs[k], moved[p] - inputs[p]);
    }
    put_difference(samples.peaks, 1 + p, there.peaks, moved[p] - inputs[p]);
  }
  return samples;
}

}  // namespace fracalib
