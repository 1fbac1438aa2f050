// The adjoint of a quantity is the derivative, by that quantity, of the weighted sum of outputs.

#include "solver/adjoint.hpp"

#include <algorithm>
#include <utility>

#include "solver/kernel.hpp"
#include "solver/mode_factors.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

std::vector<Partial> transposed_partials(std::vector<Partial> partials) {
  for (Partial& partial : partials) std::swap(partial.row, partial.column);
  return partials;
}

// The adjoints of one state's modes. This is `Memory` transposed, and so runs backwards in time.
class AdjointMemory {
 public:
  explicit AdjointMemory(const Kernel& kernel) : kernel_(kernel) {}

  [[nodiscard]] bool has_modes() const { return kernel_.order() < 1; }

  // Gives the adjoints of the rates at a step's nodes, through all later steps.
  template <class V>
  [[nodiscard]] V adjoints_of_rates(double length, const StepFactors& factors) const {
    std::array<V, kLanes> sums;
    for (std::size_t b = 0; b < modes_.size(); ++b) {
      const V mode = V(modes_[b]) * kernel_.modes().weights[b];
      for (std::size_t j = 0; j < kLanes; ++j)
        sums[j] = sums[j] + mode * V::load(factors.row(1 + j, b));
    }
    Lanes by_modes{};
    for (std::size_t j = 0; has_modes() && j < kLanes; ++j) by_modes[j] = sums[j].sum();
    return (V(Radau::rule().weights) * (kernel_.modes().constant * lasting_) + by_modes) * length;
  }

  // Moves to the step's start, given the adjoints of the past's part at its nodes.
  template <class V>
  void step_back(const V& history, const StepFactors& factors, std::size_t blocks) {
    lasting_ += history.sum();
    if (!has_modes()) return;
    modes_.resize(blocks);

    for (std::size_t b = 0; b < blocks; ++b) {
      Lanes felt;
      for (std::size_t k = 0; k < kLanes; ++k) felt[k] = (history * factors.at_nodes(b)[k]).sum();
      (V(modes_[b]) * V::load(factors.row(0, b)) + felt).store(modes_[b]);
    }
  }

 private:
  const Kernel& kernel_;
  LaneVector modes_;
  double lasting_ = 0;  // that of the mode of rate 0
};

class AdjointPass {
 public:
  AdjointPass(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
              const Trail& trail, const ModeGrid& grid)
      : system_(system),
        trail_(trail),
        states_(system.states.size()),
        grid_(grid),
        factors_(grid),
        rates_(system.rates, inputs),
        outputs_(system.output_values, inputs),
        newton_(pattern),
        kernels_(system.initial_conditions(inputs).orders, system.kernel),
        transposed_(states_),
        jacobian_(system.rates.by_state().size()),
        of_values_(states_),
        of_rates_(states_),
        of_start_(states_),
        gradient_(inputs.size()) {
    kernels_.need_modes(grid, 0);
    for (std::size_t i = 0; i < states_; ++i) {
      memories_.emplace_back(kernels_[i]);
      integrals_.push_back(&transposed_[i]);
      is_fractional_ = is_fractional_ || memories_[i].has_modes();
    }
  }

  Vector run(const Vector& times, const Matrix& weights) {
    vectorized([&]<class V>() {
      std::size_t row = times.size();
      for (std::size_t step = trail_.starts.size(); step-- > 0;) {
        // The next step started where this one ends.
        for (std::size_t i = 0; i < states_; ++i) {
          of_values_[i] = {};
          of_values_[i].back() = std::exchange(of_start_[i], 0);
        }
        for (; row > 0 && (step == 0 || times[row - 1] > trail_.starts[step]); --row)
          weigh_sample<V>(step, times[row - 1], weights, row - 1);
        undo<V>(step);
      }
    });
    return std::move(gradient_);
  }

 private:
  template <class V>
  void weigh_sample(std::size_t step, double time, const Matrix& weights, std::size_t row) {
    const V shares =
        Radau::rule().shares_at<V>((time - trail_.starts[step]) / trail_.lengths[step]);
    for (const std::size_t i : system_.observed_states) {
      const double start = trail_.at_starts[step * states_ + i];
      const double change = ((V(trail_.at_nodes[step * states_ + i]) + -start) * shares).sum();
      V::all(start + change).store(outputs_.states()[i]);
    }
    outputs_.set_time(Lanes::all(time));
    outputs_.run(Tape::kPlainPartials);
    for (const Partial& partial : outputs_.tape().by_state()) {
      const double weight = weights(row, partial.row) * outputs_[partial][0];
      (V(of_values_[partial.column]) + shares * weight).store(of_values_[partial.column]);
      of_start_[partial.column] += weight * (1 - shares.sum());
    }
    for (const Partial& partial : outputs_.tape().by_curve()) {
      const Lanes weight = {{weights(row, partial.row) * outputs_[partial][0]}};
      outputs_.add_to_knots(partial.column, weight, gradient_);
    }
  }

  template <class V>
  void evaluate_rates(std::size_t step) {
    Lanes times;
    (V(Radau::rule().nodes) * trail_.lengths[step] + trail_.starts[step]).store(times);
    std::copy_n(&trail_.at_nodes[step * states_], states_, rates_.states());
    rates_.set_time(times);
    rates_.run(Tape::kPlainPartials);
    for (std::size_t k = 0; k < jacobian_.size(); ++k)
      jacobian_[k] = rates_[system_.rates.by_state()[k]];
  }

  void transpose_local_blocks() {
    for (std::size_t state = 0; state < states_; ++state) {
      const Block& local = kernels_[state].local();
      for (std::size_t i = 0; i < kLanes; ++i) {
        for (std::size_t j = 0; j < kLanes; ++j) transposed_[state][i][j] = local[j][i];
      }
    }
  }

  // The stages obey Y = H + A F and F = f(Y). So the adjoints of F obey a system of the same form,
  // with A and the Jacobian transposed.
  template <class V>
  void undo(std::size_t step) {
    const StepSize size = StepSize::exactly(trail_.lengths[step]);
    const std::size_t blocks = grid_.live_blocks(size);
    const StepFactors factors =
        is_fractional_ ? factors_.of(size, std::max(blocks, later_blocks_), ModeFactors::Need::kAll)
                       : StepFactors();
    later_blocks_ = blocks;
    evaluate_rates<V>(step);
    if (kernels_.scale_to(size.length)) transpose_local_blocks();
    if (is_fractional_) kernels_.need_modes(grid_, blocks);
    for (std::size_t i = 0; i < states_; ++i) {
      (memories_[i].adjoints_of_rates<V>(size.length, factors) +
       V::product(*integrals_[i], of_values_[i]))
          .store(of_rates_[i]);
    }
    newton_.factorize(integrals_, jacobian_);
    newton_.solve(of_rates_.data(), 1);
    for (const Partial& partial : system_.rates.by_state()) {
      Lanes& weights = of_values_[partial.column];
      (V(weights) + V(rates_[partial]) * of_rates_[partial.row]).store(weights);
    }
    for (const Partial& partial : system_.rates.by_curve()) {
      Lanes weights;
      (V(rates_[partial]) * of_rates_[partial.row]).store(weights);
      rates_.add_to_knots(partial.column, weights, gradient_);
    }
    for (std::size_t i = 0; i < states_; ++i)
      memories_[i].step_back(V(of_values_[i]), factors, blocks);
  }

  const System& system_;
  const Trail& trail_;
  std::size_t states_;
  ModeGrid grid_;
  ModeFactors factors_;
  std::size_t later_blocks_ = 0;
  bool is_fractional_ = false;
  Evaluator rates_;
  Evaluator outputs_;
  NewtonMatrix newton_;
  Kernels kernels_;
  std::vector<AdjointMemory> memories_;
  AlignedVector<Block> transposed_;  // of each state's local block
  std::vector<const Block*> integrals_;
  LaneVector jacobian_;
  // The adjoints in the present step, by state.
  LaneVector of_values_;
  LaneVector of_rates_;
  Vector of_start_;
  Vector gradient_;
};

}  // namespace

std::size_t KnotAdjoint::first_knot(const System& system) {
  return std::min(system.rates.plain_inputs(), system.output_values.plain_inputs());
}

bool KnotAdjoint::suits(const System& system, const SolverOptions& options,
                        const Request& request) {
  const std::size_t first = first_knot(system);
  const auto is_plain = [&](const Partial& partial) { return partial.column < first; };
  return first < system.inputs.size() && system.rates.has_only_knots_from(first) &&
         system.output_values.has_only_knots_from(first) &&
         std::ranges::all_of(system.start.by_input(), is_plain) && !system.states.empty() &&
         !system.time_scale && !system.prelude && system.guards.size() == 0 &&
         system.delays.empty() && system.events.empty() && system.steps_of_inputs.empty() &&
         system.rooted_states.empty() && !options.has_fixed_step() && request.peaks.empty() &&
         request.horizon() > 0;
}

KnotAdjoint::KnotAdjoint(const System& system, double tolerance)
    : system_(system),
      transposed_(system.states.size(), transposed_partials(system.rates.by_state())),
      tolerance_(tolerance) {}

Vector KnotAdjoint::gradient(std::span<const double> inputs, const Trail& trail,
                             const Vector& times, const Matrix& weights) const {
  return AdjointPass(system_, transposed_, inputs, trail, {times.back(), tolerance_})
      .run(times, weights);
}

}  // namespace fracalib
