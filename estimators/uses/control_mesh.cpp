#include "uses/control_mesh.hpp"

#include <nlopt.h>

#include <algorithm>
#include <cmath>

#include "model/domain.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// No user's name holds a space.
constexpr const char* kRunningCost = "the running cost";
constexpr const char* kWholeCost = "the cost";

// The constraints are checked at each knot, and halfway between.
constexpr std::size_t kChecksPerStep = 2;
// A search ends once a step gains less than this share of the cost, which is near the solver's
// noise.
constexpr double kCostTolerance = 1e-9;
constexpr int kMostControlSolves = 2000;

std::string constraint_name(std::size_t k) { return fmt::format("the constraint {}", k + 1); }

}  // namespace

WorkingModel ControlProblem::with_cost(WorkingModel working) const {
  ModelDefinition& model = working.model;
  const Formula& running = spec.costs[0];
  const Formula& last = spec.costs[1];
  model.rates.push_back({kRunningCost, running.text, running.syntax, running.location});
  model.quantities.push_back({Formula::number(initial_name(kRunningCost), 0)});
  model.quantities.push_back({Formula::number(order_name(kRunningCost), 1)});
  model.states_set_anew.emplace_back(kRunningCost);
  model.outputs.push_back({kWholeCost, "",
                           make_operation(Op::kAdd, {make_name(kRunningCost), last.syntax}),
                           last.location});
  for (std::size_t k = 0; k < spec.constraints.size(); ++k)
    model.outputs.emplace_back(spec.constraints[k]).name = constraint_name(k);
  return working;
}

WorkingModel ControlProblem::with_controls(WorkingModel working, const Vector& knots) const {
  const std::size_t count = knots.size() / spec.controls.size();
  // A curve with no bounds about a level of 0 has the values of its knots.
  for (const PriorChoice& control : spec.controls)
    working.set({Formula::number(control.name, 0, control.location)});
  for (const PriorChoice& control : spec.controls) {
    const Curve& curve =
        working.model.curves.emplace_back(Curve{.parameter = control.name,
                                                .spacing = horizon / static_cast<double>(count - 1),
                                                .knots = count});
    for (std::size_t j = 0; j < count; ++j)
      working.inputs.axes.push_back({.name = curve.knot_name(j), .role = Axis::Role::kKnot});
  }
  working.values.insert(working.values.end(), knots.begin(), knots.end());
  return working;
}

Predictor ControlProblem::predictor(const WorkingModel& costed, std::size_t steps) const {
  Names outputs = {kWholeCost};
  std::vector<Probe> probes = {{{.output = kWholeCost}, {horizon}}};
  for (std::size_t k = 0; steps > 0 && k < spec.constraints.size(); ++k) {
    outputs.push_back(constraint_name(k));
    probes.push_back({{.output = outputs.back()}, times_across({{0, horizon}}, steps)});
  }
  return {*make_forward(costed.model, costed.inputs, outputs), costed.solver, probes};
}

// One run of NLopt. It sees each knot as a share of its control's range, and a cost whose curvature
// in each is near 1, which is what its methods assume at first.
class ControlMesh::Search {
 public:
  Search(const ControlMesh& mesh, const Vector& start, nlopt_algorithm algorithm)
      : mesh_(mesh),
        optimizer_(nlopt_create(algorithm, static_cast<unsigned>(start.size())), nlopt_destroy),
        best_(mesh.at(start)) {
    for (std::size_t i = 0; i < start.size(); ++i)
      shares_.push_back(std::clamp((start[i] - bounds_of(i).min) / width_of(i), 0.0, 1.0));
    nlopt_set_lower_bounds1(optimizer_.get(), 0);
    nlopt_set_upper_bounds1(optimizer_.get(), 1);
    nlopt_set_ftol_rel(optimizer_.get(), kCostTolerance);
    nlopt_set_xtol_abs1(optimizer_.get(), 1e-9);
    nlopt_set_maxeval(optimizer_.get(), kMostControlSolves);
    nlopt_set_vector_storage(optimizer_.get(), 20);
  }

  Solution for_excess() {
    nlopt_set_stopval(optimizer_.get(), 0);
    return run(&Search::squared_excess);
  }

  Solution for_cost() {
    const std::size_t rows = mesh_.times_ * mesh_.scales_.size();
    // The slopes at the start show how much the cost can change, which its size does not.
    const Vector slopes = mesh_.predictor_.predict_reversibly(best_.knots)
                              .gradient(to_vector(Eigen::VectorXd::Unit(1 + rows, 0)));
    double reach = 0;
    for (std::size_t i = 0; i < slopes.size(); ++i) reach += std::abs(slopes[i]) * width_of(i);
    unit_ = std::max({std::abs(best_.cost), reach, 1e-100}) / static_cast<double>(mesh_.knots_);
    if (rows == 0) return run(&Search::cost_by_adjoint);
    const Vector tolerances(rows, kKept / 2);
    nlopt_add_inequality_mconstraint(optimizer_.get(), static_cast<unsigned>(rows),
                                     call_constraints, this, tolerances.data());
    return run(&Search::cost_with_constraints);
  }

 private:
  using Function = double (Search::*)(const Vector& knots, Vector& slopes);

  [[nodiscard]] const Prior& bounds_of(std::size_t knot) const {
    return mesh_.problem_.spec.controls[knot / mesh_.knots_].prior;
  }
  [[nodiscard]] double width_of(std::size_t knot) const {
    return bounds_of(knot).max - bounds_of(knot).min;
  }

  [[nodiscard]] Vector knots_at(const double* shares) const {
    Vector knots(shares_.size());
    for (std::size_t i = 0; i < knots.size(); ++i)
      knots[i] = std::lerp(bounds_of(i).min, bounds_of(i).max, std::clamp(shares[i], 0.0, 1.0));
    return knots;
  }

  Solution run(Function function) {
    function_ = function;
    nlopt_set_min_objective(optimizer_.get(), call, this);
    double value = 0;
    const nlopt_result result = nlopt_optimize(optimizer_.get(), shares_.data(), &value);
    if (error_) std::rethrow_exception(error_);
    if (result == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    // A line search that fails has met the noise of the solver.
    best_.has_settled = result != NLOPT_MAXEVAL_REACHED && result != NLOPT_FORCED_STOP;
    return best_;
  }

  // No exception may pass through NLopt's C code. It cannot be told that a point has no value
  // either, so such a one is worse than any seen.
  template <class Work>
  bool guarded(const Work& work) {
    try {
      if (stop_requested()) nlopt_force_stop(optimizer_.get());
      work();
      return true;
    } catch (const ComputationError&) {
      return false;
    } catch (...) {
      error_ = std::current_exception();
      nlopt_force_stop(optimizer_.get());
      return false;
    }
  }

  static double call(unsigned count, const double* shares, double* gradient, void* self) {
    Search& search = *static_cast<Search*>(self);
    Vector slopes(count);
    double value = 2 * std::abs(search.worst_) + 1;
    if (search.guarded(
            [&] { value = (search.*search.function_)(search.knots_at(shares), slopes); }))
      search.worst_ = std::max(search.worst_, value);
    for (std::size_t i = 0; gradient != nullptr && i < count; ++i)
      gradient[i] = slopes[i] * search.width_of(i);
    return value;
  }

  static void call_constraints(unsigned rows, double* excesses, unsigned count,
                               const double* shares, double* gradient, void* self) {
    Search& search = *static_cast<Search*>(self);
    const bool is_solved = search.guarded([&] { search.solve_forwards(search.knots_at(shares)); });
    for (std::size_t row = 0; row < rows; ++row) {
      const double scale = search.mesh_.scale_of(row);
      excesses[row] = is_solved ? search.solved_(1 + row, 0) / scale : 1;
      for (std::size_t i = 0; gradient != nullptr && i < count; ++i)
        gradient[row * count + i] =
            is_solved ? search.solved_(1 + row, 1 + i) * search.width_of(i) / scale : 0;
    }
  }

  // The best is kept here, whatever NLopt does next. Keeping the constraints goes before the cost.
  void consider(const Vector& knots, std::span<const double> values) {
    ++mesh_.solves_;
    double excess = 0;
    for (std::size_t row = 0; row + 1 < values.size(); ++row)
      excess = std::max(excess, values[1 + row] / mesh_.scale_of(row));
    if (std::pair(std::max(excess, kKept), values[0]) <
        std::pair(std::max(best_.excess, kKept), best_.cost))
      best_ = {knots, values[0], excess};
  }

  void solve_forwards(const Vector& knots) {
    if (knots == solved_at_) return;
    solved_ = mesh_.predictor_.predict(knots, true);
    solved_at_ = knots;
    consider(knots, column_of(solved_, 0));
  }

  double cost_with_constraints(const Vector& knots, Vector& slopes) {
    solve_forwards(knots);
    slopes = to_vector(solved_.row(0).tail(knots.size()).transpose() / unit_);
    return solved_(0, 0) / unit_;
  }

  double cost_by_adjoint(const Vector& knots, Vector& slopes) {
    const Predictor::Reversible solved = mesh_.predictor_.predict_reversibly(knots);
    consider(knots, solved.values);
    const Vector found = solved.gradient(Vector{1 / unit_});
    if (!all_finite(found)) give_up("the cost has no slope");
    slopes = found;
    return solved.values[0] / unit_;
  }

  // The root keeps the slope from fading as the constraints come to be kept.
  double squared_excess(const Vector& knots, Vector& slopes) {
    const Predictor::Reversible solved = mesh_.predictor_.predict_reversibly(knots);
    consider(knots, solved.values);
    Vector excesses(solved.values.size());
    for (std::size_t row = 1; row < excesses.size(); ++row)
      excesses[row] = std::max(solved.values[row] / mesh_.scale_of(row - 1), 0.0);
    const double length = as_column(excesses).norm();
    if (best_.excess <= kKept) return 0;
    for (std::size_t row = 1; row < excesses.size(); ++row)
      excesses[row] /= length * mesh_.scale_of(row - 1);
    slopes = solved.gradient(excesses);
    return length;
  }

  const ControlMesh& mesh_;
  std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimizer_;
  Solution best_;
  Vector shares_;
  Function function_ = nullptr;
  double unit_ = 1;
  double worst_ = 0;
  Vector solved_at_;
  Matrix solved_;
  std::exception_ptr error_;
};

ControlMesh::ControlMesh(const ControlProblem& problem, const WorkingModel& costed,
                         std::size_t steps, Vector scales)
    : problem_(problem),
      knots_(steps + 1),
      times_(kChecksPerStep * steps + 1),
      scales_(std::move(scales)),
      predictor_(problem.predictor(
          problem.with_controls(costed, Vector(knots_ * problem.spec.controls.size())),
          times_ - 1)) {}

ControlMesh::Solution ControlMesh::at(const Vector& knots) const {
  ++solves_;
  const Matrix values = predictor_.predict(knots, false);
  Solution solution{knots, values(0, 0), 0};
  for (Eigen::Index row = 1; row < values.rows(); ++row)
    solution.excess = std::max(solution.excess, values(row, 0) / scale_of(row - 1));
  return solution;
}

ControlMesh::Solution ControlMesh::least_excess(const Vector& start) const {
  return Search(*this, start, NLOPT_LD_LBFGS).for_excess();
}

ControlMesh::Solution ControlMesh::least_cost(const Vector& start) const {
  return Search(*this, start, scales_.empty() ? NLOPT_LD_LBFGS : NLOPT_LD_SLSQP).for_cost();
}

}  // namespace fracalib
