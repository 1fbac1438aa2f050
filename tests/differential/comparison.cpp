#include "differential/comparison.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "differential/curvature.hpp"
#include "differential/reference.hpp"
#include "fracalib/model.hpp"
#include "solver/simulator.hpp"
#include "support/random.hpp"
#include "support/vector_unit.hpp"

namespace fracalib::differential {
namespace {

// Values with a row for each time and a column for each state, and how far off each column may be.
struct Expected {
  Matrix values;
  Vector errors;
};

void require_near(double actual, double expected, double error, const std::string& what) {
  if (std::abs(actual - expected) <= error) return;
  throw std::runtime_error(fmt::format("{} is {:.10g}, not {:.10g} +- {:.2g}, on {}", what, actual,
                                       expected, error, name_of(vector_unit())));
}

double size_of(const Matrix& values, std::size_t column) {
  return largest_magnitude(column_of(values, column));
}

Matrix by_state(const Samples& samples, std::size_t column) {
  Matrix values = Matrix::Zero(samples.outputs[0].rows(), samples.outputs.size());
  for (Eigen::Index i = 0; i < values.cols(); ++i) values.col(i) = samples.outputs[i].col(column);
  return values;
}

class Comparison {
 public:
  explicit Comparison(const RandomModel& model)
      : model_(model), inputs_(model.parameters), values_(model.values) {
    // A state that starts at 0, or dies out, may sit on a kink, or under a root, where there is no
    // derivative.
    if (model.initial[0] != 0) add_input("init.x0", model.initial[0]);
    const bool may_die_out = model.orders[1] == 1 && model.rates[1].ends_with("sqrt(max(x1, 0))");
    if (model.time_scale.empty() && !may_die_out) add_input("order.x1", model.orders[1]);
    system_ = std::make_shared<System>(model.definition(), inputs_, model.states);
  }

  void check_tape() const {
    const std::size_t n = model_.states.size();
    PlainRates plain(model_);
    Evaluator tape(system_->rates, values_);
    Random random(1);
    Lanes times;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      times[lane] = 4 * random.uniform();
      for (std::size_t i = 0; i < n; ++i) tape.states()[i][lane] = random.normal();
    }
    tape.set_time(times);
    tape.run(Tape::kOtherPartials);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      Vector states(n);
      for (std::size_t i = 0; i < n; ++i) states[i] = std::exchange(tape.states()[i][lane], kNaN);
      plain.set(times[lane], states, states);
      check_direction(tape, lane, tape.tape().by_time(), 0, plain, {0});
      for (std::size_t i = 0; i < n; ++i)
        check_direction(tape, lane, tape.tape().by_state(), i, plain, {1 + i, 1 + n + i});
      for (std::size_t p = 0; p < model_.values.size(); ++p)
        check_direction(tape, lane, tape.tape().by_input(), p, plain, {1 + 2 * n + p});
    }
  }

  // Extrapolated from two meshes, whose difference says how far to trust it.
  double find_solution() {
    const bool is_classical = model_.orders == Vector(model_.orders.size(), 1);
    const int steps = (is_classical ? 1200 : 500) / static_cast<int>(4 + model_.edges.size() / 2);
    const Matrix coarse = reference_solution(model_, steps);
    const Matrix fine = reference_solution(model_, 2 * steps);
    const double size =
        std::max(largest_magnitude(entries(fine)), largest_magnitude(model_.initial));
    if (!coarse.allFinite() || !fine.allFinite() || size > 15) return kInfinity;
    const double spread = largest_magnitude(entries(fine - coarse));
    // A switch or a kink falls anywhere within a step, so two meshes can agree by luck.
    double error = 1e-6 * size + spread;
    if (model_.has_kinks) error += 2 * spread + 0.2 * size * std::pow(steps, -1.5);
    if (model_.switches_on_states) error += 2 * spread + 2 * size / steps;
    solution_ = {(4 * fine - coarse) / 3, Vector(fine.cols(), error)};
    return spread > 0.01 * size ? kInfinity : error / std::max(size, 1e-300);
  }

  void find_derivatives() {
    const Simulator fine(system_, {.tolerance = 1e-11}, {model_.times, {}});
    const Matrix here = by_state(fine.values(values_), 0);
    require_all(here, solution_, "at tolerance 1e-11, ");
    for (std::size_t p = 0; p < inputs_.size(); ++p) {
      const auto slope = [&](double step) {
        Vector moved = values_;
        moved[p] += step;
        return Matrix((by_state(fine.values(moved), 0) - here) / step);
      };
      // One-sided, so that orders stay below 1 and coefficients above 0.
      const double step = is_order(inputs_[p]) ? -2e-5 : 2e-5;
      const Matrix near = slope(step);
      const Matrix far = slope(2 * step);
      Expected& expected = derivatives_.emplace_back(Expected{2 * near - far, {}});
      const double size =
          std::max({largest_magnitude(entries(near)), largest_magnitude(entries(here)),
                    largest_magnitude(model_.initial)});
      const Matrix bend = near - far;
      for (Eigen::Index i = 0; i < here.cols(); ++i)
        expected.errors.push_back(1e-4 * size + 10 * size_of(bend, i));
    }
  }

  void check_solver() const {
    const Simulator simulator(system_, {}, {model_.times, {}});
    require_all(by_state(simulator.values(values_), 0), solution_, "");
    const Samples samples = simulator.with_derivatives(values_);
    require_all(by_state(samples, 0), solution_, "beside its derivatives, ");
    for (std::size_t p = 0; p < inputs_.size(); ++p) {
      const bool may_be_on_kink = model_.has_kinks && values_[p] == 0;
      if (may_be_on_kink) continue;
      require_all(by_state(samples, 1 + p), derivatives_[p],
                  "by " + inputs_[p] + ", the slope of ");
    }
  }

 private:
  void add_input(const std::string& name, double value) {
    inputs_.push_back(name);
    values_.push_back(value);
  }

  static void check_direction(const Evaluator& tape, std::size_t lane,
                              const std::vector<Partial>& partials, std::size_t column,
                              const PlainRates& plain, const std::vector<std::size_t>& moving) {
    std::vector<Dual> variables = plain.variables;
    for (const std::size_t k : moving) variables[k].slope = 1;
    Vector slopes(plain.trees.size());
    for (const Partial& partial : partials) {
      if (partial.column == column) slopes[partial.row] = tape[partial][lane];
    }
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      const auto [value, slope] = plain.trees[i](variables);
      require_near(tape.value(i)[lane], value, 1e-11 * (1 + std::abs(value)), "a rate");
      require_near(slopes[i], slope, 1e-7 * (1 + std::abs(slope)), "the slope of a rate");
    }
  }

  void require_all(const Matrix& actual, const Expected& expected, const std::string& what) const {
    for (Eigen::Index i = 0; i < actual.cols(); ++i) {
      for (Eigen::Index row = 0; row < actual.rows(); ++row) {
        require_near(actual(row, i), expected.values(row, i), expected.errors[i],
                     fmt::format("{}{}({})", what, model_.states[i], model_.times[row]));
      }
    }
  }

  const RandomModel& model_;
  Names inputs_;
  Vector values_;
  std::shared_ptr<const System> system_;
  Expected solution_;
  std::vector<Expected> derivatives_;
};

template <class Check>
void on_every_unit(const Check& check) {
  for (const VectorUnit unit : available_vector_units()) {
    vector_unit() = unit;
    check();
  }
}

}  // namespace

Finding compare(const RandomModel& model) {
  const VectorUnit usual = vector_unit();
  Finding finding;
  try {
    Comparison comparison(model);
    on_every_unit([&] { comparison.check_tape(); });
    check_second_derivatives(model);
    check_gradient_of_rt(model);
    finding.allowance = comparison.find_solution();
    if (std::isfinite(finding.allowance)) {
      comparison.find_derivatives();
      on_every_unit([&] { comparison.check_solver(); });
    }
  } catch (const std::exception& error) {
    finding.fault = error.what();
    if (finding.fault.starts_with("regressivity fails")) finding = {};
  }
  vector_unit() = usual;
  return finding;
}

}  // namespace fracalib::differential
