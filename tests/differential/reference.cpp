#include "differential/reference.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "expression/parser.hpp"

namespace fracalib::differential {
namespace {

// Rates are taken this far inside a step, so that a jump at its end belongs to the next.
constexpr double kInside = 1e-11;

struct Step {
  double from;
  double to;
  Vector first_rates;
  Vector last_rates;
};

struct Weights {
  double first;
  double last;
};

// Of a step's two rates, in the fractional integral that ends `lag` after it.
Weights weights_of(double order, double length, double lag) {
  if (length < 1e-3 * lag) {  // where the exact form cancels
    const double half = length / 2 * std::pow(lag + length / 2, order - 1) / std::tgamma(order);
    const double tilt = (order - 1) * length / (6 * lag);
    return {half * (1 + tilt), half * (1 - tilt)};
  }
  const double far = std::pow(lag + length, order);
  const double near = std::pow(lag, order);
  const double mean = (far * (lag + length) - near * lag) / ((order + 1) * length);
  const double gamma = std::tgamma(order + 1);
  return {(far - mean) / gamma, (mean - near) / gamma};
}

class Reference {
 public:
  explicit Reference(const RandomModel& model)
      : model_(model), rates_(model), y_(model.initial), with_jumps_(model.initial) {}

  void take_event() {
    const Vector changes = {(y_[1] - y_[0]) / 2, 0.3};
    for (std::size_t i = 0; i < changes.size(); ++i) {
      y_[i] += changes[i];
      with_jumps_[i] += changes[i];
    }
  }

  [[nodiscard]] const Vector& states() const { return y_; }

  void step(double from, double to) {
    const std::size_t n = y_.size();
    const bool goes_on = !past_.empty() && past_.back().to == from && !is_edge(from);
    Step step{from, to, goes_on ? past_.back().last_rates : rates_(from + kInside, y_, y_), {}};
    Vector known = recall(to);
    Vector weights(n);
    for (std::size_t i = 0; i < n; ++i) {
      const auto [first, last] = weights_of(model_.orders[i], to - from, 0);
      known[i] += first * step.first_rates[i];
      weights[i] = last;
    }
    step.last_rates =
        settle(known, weights, step.first_rates, [&] { return rates_(to - kInside, y_, y_); });
    past_.push_back(std::move(step));
  }

  void jump(double from, double to) {
    const Vector before = y_;
    settle(before, Vector(y_.size(), to - from), Vector(y_.size()),
           [&] { return rates_(from, before, y_); });
  }

 private:
  [[nodiscard]] bool is_edge(double time) const {
    return std::count(model_.edges.begin(), model_.edges.end(), time) > 0;
  }

  [[nodiscard]] Vector recall(double time) const {
    Vector known = y_;
    std::map<double, std::vector<std::size_t>> by_order;
    for (std::size_t i = 0; i < y_.size(); ++i) {
      if (model_.orders[i] == 1) continue;
      by_order[model_.orders[i]].push_back(i);
      known[i] = with_jumps_[i];
    }
    for (const auto& [order, states] : by_order) {
      for (const Step& step : past_) {
        const auto [first, last] = weights_of(order, step.to - step.from, time - step.to);
        for (const std::size_t i : states)
          known[i] += first * step.first_rates[i] + last * step.last_rates[i];
      }
    }
    return known;
  }

  // Solves y = known + weights rates(y) by iteration. Where that cycles across a switch, averaging
  // the iterates finds the mixture of both sides.
  template <class Rates>
  Vector settle(const Vector& known, const Vector& weights, Vector rates, const Rates& rates_here) {
    constexpr int kPlainIterations = 30;
    for (int iteration = 0; iteration < 300; ++iteration) {
      for (std::size_t i = 0; i < y_.size(); ++i) y_[i] = known[i] + weights[i] * rates[i];
      const Vector next = rates_here();
      double change = 0;
      for (std::size_t i = 0; i < y_.size(); ++i) {
        change = std::max(change, weights[i] * std::abs(next[i] - rates[i]));
        rates[i] += (next[i] - rates[i]) / std::max(iteration - kPlainIterations, 1);
      }
      if (!(change > 1e-12)) break;
    }
    for (std::size_t i = 0; i < y_.size(); ++i) y_[i] = known[i] + weights[i] * rates[i];
    return rates;
  }

  const RandomModel& model_;
  PlainRates rates_;
  Vector y_;
  Vector with_jumps_;  // the initial values, and the jumps so far
  std::vector<Step> past_;
};

}  // namespace

PlainRates::PlainRates(const RandomModel& model) {
  Names names = {"t"};
  names.insert(names.end(), model.states.begin(), model.states.end());
  for (const std::string& state : model.states) names.push_back("next(" + state + ")");
  variables.resize(names.size());
  names.insert(names.end(), model.parameters.begin(), model.parameters.end());
  for (const double value : model.values) variables.push_back({value});
  for (const std::string& rate : model.rates) trees.emplace_back(*parse_expression(rate), names);
}

void PlainRates::set(double time, const Vector& states, const Vector& next_states) {
  variables[0].value = time;
  for (std::size_t i = 0; i < states.size(); ++i) {
    variables[1 + i].value = states[i];
    variables[1 + states.size() + i].value = next_states[i];
  }
}

Vector PlainRates::operator()(double time, const Vector& states, const Vector& next_states) {
  set(time, states, next_states);
  Vector rates;
  rates.reserve(trees.size());
  for (const Tree& tree : trees) rates.push_back(tree(variables).value);
  return rates;
}

Matrix reference_solution(const RandomModel& model, int steps) {
  Reference reference(model);
  Matrix solution = Matrix::Zero(model.times.size(), model.states.size());
  const auto record = [&](double time) {
    const auto row = std::find(model.times.begin(), model.times.end(), time);
    for (std::size_t i = 0; row != model.times.end() && i < model.states.size(); ++i)
      solution(static_cast<std::size_t>(row - model.times.begin()), i) = reference.states()[i];
  };
  Vector stops = model.edges;
  stops.insert(stops.end(), model.times.begin(), model.times.end());
  for (const Interval& piece : model.pieces) stops.push_back(piece.to);
  std::sort(stops.begin(), stops.end());
  double now = 0;
  for (const Interval& piece : model.pieces) {
    if (piece.from > now) reference.jump(now, piece.from);
    record(now = piece.from);
    for (const double stop : stops) {
      if (stop <= now || stop > piece.to) continue;
      const auto mesh = [&](int k) { return std::lerp(now, stop, std::pow(1.0 * k / steps, 2)); };
      for (int k = 0; k < steps; ++k) reference.step(mesh(k), mesh(k + 1));
      if (stop == model.event_time) reference.take_event();
      record(now = stop);
    }
  }
  return solution;
}

}  // namespace fracalib::differential
