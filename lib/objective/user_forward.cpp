// A forward solver that the user wrote. Nothing that it returns is trusted before it is checked.

#include <algorithm>
#include <cmath>

#include "expression/tape.hpp"
#include "model/scope.hpp"
#include "objective/forward.hpp"

namespace fracalib {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// The solver's parameters as functions of the inputs, since any may be set to an expression.
Tape parameter_tape(const ModelDefinition& model, const Names& inputs) {
  Scope scope(model, inputs);
  Nodes nodes;
  for (const std::string& name : model.solver_parameters) {
    nodes.push_back(scope[name]);
    if (!scope.graph().depends_on(nodes.back(), kTime)) continue;
    refuse(model.find(name)->value.location,
           "your solver takes {} as one number, so it cannot depend on time or on an output", name);
  }
  return {scope.graph(), nodes, {0, 0, inputs.size()}};
}

class UserSolve {
 public:
  UserSolve(const ModelDefinition& model, const Space& inputs, const Names& outputs)
      : solver_(model.solver),
        name_(model.name),
        all_outputs_(model.output_names()),
        axes_(inputs.axes),
        parameters_(parameter_tape(model, inputs.names())) {
    for (const std::string& output : outputs)
      wanted_.push_back(index_of(all_outputs_, output).value());
  }

  Samples operator()(std::span<const double> inputs, Derivatives wanted) const {
    const bool with_derivatives = wanted != Derivatives::kNone;
    // A row for each time and output.
    Matrix all = widened(values_for(inputs), with_derivatives ? inputs.size() : 0);
    if (with_derivatives && solver_->derivatives) {
      all.rightCols(inputs.size()) = derivatives_for(inputs);
    } else {
      for (Eigen::Index p = 1; p < all.cols(); ++p)
        all.col(p) = difference(inputs, p - 1, all.col(0));
    }
    Samples samples;
    for (const std::size_t output : wanted_) {
      samples.outputs.emplace_back(
          all(Eigen::seqN(output, times.size(), all_outputs_.size()), Eigen::all));
      if (!allows_gaps) require_finite(samples.outputs.back(), all_outputs_[output]);
    }
    return samples;
  }

  Vector times;
  bool allows_gaps = false;

 private:
  [[nodiscard]] Eigen::VectorXd values_for(std::span<const double> inputs) const {
    const Vector values = solver_->values(Evaluator(parameters_, inputs).values(), times);
    require_length(values, 1, "");
    return as_column(values);
  }

  [[nodiscard]] Matrix derivatives_for(std::span<const double> inputs) const {
    const Evaluator parameters(parameters_, inputs);
    const Vector slopes = solver_->derivatives(parameters.values(), times);
    const std::size_t count = parameters_.size();
    require_length(slopes, count, " and each of " + count_of(count, "parameter"));
    const auto by_parameter =
        RowMajor::Map(slopes.data(), times.size() * all_outputs_.size(), count);
    // Term by term, so that a fixed parameter's derivative may be NaN.
    Matrix by_input = Matrix::Zero(by_parameter.rows(), inputs.size());
    for (const Partial& partial : parameters_.by_input())
      by_input.col(partial.column) += parameters[partial][0] * by_parameter.col(partial.row);
    return by_input;
  }

  // The difference is of second order, and one-sided beside a bound. Its step is long enough to
  // bear the noise of an adaptive solver.
  [[nodiscard]] Eigen::VectorXd difference(std::span<const double> inputs, std::size_t p,
                                           const Eigen::VectorXd& here) const {
    const Axis& axis = axes_[p];
    const double x = inputs[p];
    const double size = std::max(std::abs(x), axis.is_logarithmic ? 0 : 0.01 * axis.unit);
    const double step = std::min(1e-5 * size, (axis.max - axis.min) / 4);
    const auto at = [&](double change) {
      Vector moved(inputs.begin(), inputs.end());
      moved[p] += change;
      return values_for(moved);
    };
    if (x - step >= axis.min && x + step <= axis.max) return (at(step) - at(-step)) / (2 * step);
    const double inwards = x + step > axis.max ? -step : step;
    return (4 * (at(inwards) - here) - (at(2 * inwards) - here)) / (2 * inwards);
  }

  void require_length(const Vector& values, std::size_t depth, const std::string& more) const {
    const std::size_t expected = times.size() * all_outputs_.size() * depth;
    if (values.size() == expected) return;
    refuse("the solver of {} returned {}, but must return {}: one for each of {}, each of {}{}",
           in_quotes(name_), count_of(values.size(), more.empty() ? "value" : "derivative"),
           expected, count_of(times.size(), "time"), count_of(all_outputs_.size(), "output"), more);
  }

  void require_finite(const Matrix& samples, const std::string& output) const {
    for (Eigen::Index row = 0; row < samples.rows(); ++row) {
      if (samples.row(row).allFinite()) continue;
      give_up("{}{} is not a finite number at t = {:.6g}",
              std::isfinite(samples(row, 0)) ? "a derivative of " : "", output, times[row]);
    }
  }

  std::shared_ptr<const ForwardSolver> solver_;
  std::string name_;
  Names all_outputs_;
  Indices wanted_;
  std::vector<Axis> axes_;
  Tape parameters_;
};

class UserForward final : public Forward {
 public:
  UserForward(const ModelDefinition& model, const Space& space, const Names& output_names)
      : Forward(space.names(), output_names), solve_(model, space, output_names) {
    if (!model.time_scale.empty())
      refuse(model.time_scale_location, "your own solver cannot be given a time scale");
  }

  [[nodiscard]] Solve prepare(const SolverOptions& options, Request request) const override {
    if (options.has_fixed_step() || options.step != 0)
      refuse("this model has a solver of its own. Leave out `solver` and `step`.");
    if (!request.peaks.empty())
      refuse("peak() needs a solution between the times. Make the peak an output of your solver.");
    if (!request.times.empty() && request.times.front() < 0)
      refuse("the time {} lies before the start, 0", request.times.front());
    UserSolve solve = solve_;
    solve.times = std::move(request.times);
    solve.allows_gaps = request.allows_gaps;
    return solve;
  }

 private:
  UserSolve solve_;
};

}  // namespace

ForwardPtr make_user_forward(const ModelDefinition& model, const Space& inputs,
                             const Names& outputs) {
  return std::make_shared<UserForward>(model, inputs, outputs);
}

}  // namespace fracalib
