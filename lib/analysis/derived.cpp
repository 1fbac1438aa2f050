#include "analysis/derived.hpp"

#include <algorithm>
#include <cmath>

#include "model/scope.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

Readings::DateReader date_reader(const TimeAxis& axis) {
  return [=](int year, int month, int day, const Location& where) {
    if (!axis.has_dates) refuse(where, "a date needs data with dates. Give a model time instead.");
    const auto number = day_number({year, month, day});
    if (!number) refuse(where, "{}-{:02}-{:02} is no date", year, month, day);
    return axis.to_model(*number);
  };
}

// A reading's time can use only earlier ones.
Indices readings_used(const SyntaxPtr& expression, const Readings& readings) {
  Names used = names_in(expression);
  Indices indices;
  for (std::size_t r = readings.list.size(); r-- > 0;) {
    if (!contains(used, readings.names[r])) continue;
    indices.insert(indices.begin(), r);
    if (!readings.list[r].time) continue;
    for (const std::string& name : names_in(readings.list[r].time)) used.push_back(name);
  }
  return indices;
}

}  // namespace

DerivedValues::DerivedValues(const ModelDefinition& model, Space inputs,
                             const std::vector<Formula>& extra, const CurveSetting& setting)
    : inputs_(std::move(inputs)) {
  Names variables = inputs_.names();
  std::vector<Formula> formulas;
  if (!model.new_infections.empty()) {
    next_generation_ = std::make_shared<NextGeneration>(model, variables);
    const std::string name = variables.emplace_back(name_of_r0(model));
    formulas.push_back({name, "", make_name(name), {}});
    has_generation_time_ = next_generation_->has_delays() && !model.defines(kGenerationTime);
  }
  if (has_generation_time_) {
    variables.emplace_back(kGenerationTime);
    formulas.push_back({kGenerationTime, "", make_name(kGenerationTime), {}});
  }
  formulas.insert(formulas.end(), model.derived.begin(), model.derived.end());
  const std::size_t first_extra = formulas.size();
  formulas.insert(formulas.end(), extra.begin(), extra.end());
  Readings readings(date_reader(setting.axis));
  for (Formula& formula : formulas) formula.syntax = readings.take_from(formula.syntax);
  variables.insert(variables.end(), readings.names.begin(), readings.names.end());

  Scope scope(model, variables);
  Nodes times;
  for (const CurveReading& reading : readings.list) {
    readers_.emplace_back(model, inputs_, reading, setting);
    times.push_back(scope.lower(reading.time ? reading.time : make_number(0)));
    if (scope.graph().depends_on(times.back(), kTime | kState))
      refuse(reading.location, "the time in at() may use parameters only, not t or states");
  }
  Nodes nodes;
  for (std::size_t f = 0; f < formulas.size(); ++f) {
    const auto& [name, text, syntax, where] = formulas[f];
    const NodeId node = scope.before_events(scope.lower(syntax));
    if (scope.graph().depends_on(node, kTime | kState)) {
      if (f < first_extra) continue;
      refuse(where,
             "{} may use parameters only, not time or states. For one value of a curve, use "
             "peak(X), peak_time(X) or at(X, TIME).",
             in_quotes(text));
    }
    const std::size_t index = index_of(names_, name).value_or(names_.size());
    nodes.resize(std::max(nodes.size(), index + 1));
    names_.resize(nodes.size());
    needs_.resize(nodes.size());
    is_peak_time_.resize(nodes.size());
    names_[index] = name;
    nodes[index] = node;
    needs_[index] = readings_used(syntax, readings);
    const auto only = index_of(readings.names, syntax->name);
    is_peak_time_[index] = only && readings.list[*only].kind == CurveReading::Kind::kPeakTime;
  }
  nodes.insert(nodes.end(), times.begin(), times.end());
  tape_ = Tape(scope.graph(), nodes, {0, 0, variables.size()});
}

Vector DerivedValues::evaluate(Vector inputs, const Indices& wanted, const Read& read) const {
  if (has_generation_time_) {
    const NextGeneration::Numbers numbers = next_generation_->numbers(inputs);
    inputs.insert(inputs.end(), {numbers.r0, numbers.generation_time});
  } else if (next_generation_) {
    inputs.push_back(next_generation_->r0(inputs).value_or(kNaN));
  }
  const std::size_t first = inputs.size();
  inputs.resize(first + readers_.size(), kNaN);
  for (const std::size_t k : wanted) {
    for (const std::size_t r : needs_[k]) {
      if (!std::isnan(inputs[first + r])) continue;
      try {
        inputs[first + r] = read(r, Evaluator(tape_, inputs).values()[names_.size() + r]);
      } catch (const ComputationError&) {
        break;
      }
    }
  }
  Vector values = Evaluator(tape_, inputs).values();
  // A comparison, or a max(), would make a number of a failed solve.
  for (const std::size_t k : wanted) {
    for (const std::size_t r : needs_[k])
      values[k] = std::isnan(inputs[first + r]) ? kNaN : values[k];
  }
  return values_at(values, wanted);
}

Vector DerivedValues::values(const Vector& inputs, const Indices& wanted) const {
  return evaluate(inputs, wanted,
                  [&](std::size_t r, double time) { return readers_[r].value(inputs, time); });
}

// R0 comes from an equilibrium and an eigenvalue, so derived values are differenced. A reading is
// replaced by its tangent for that, which saves solves and keeps their noise out.
std::vector<Vector> DerivedValues::slopes(const Vector& point, const Indices& wanted) const {
  struct Tangent : CurveReader::Slopes {
    double value = kNaN;
    double time = 0;
  };
  const Patience patience;
  const Vector centre = inputs_.values(point);
  std::vector<Tangent> tangents(readers_.size(), {{Vector(centre.size())}});
  const auto find_tangent = [&](std::size_t r, double time) {
    const double value = readers_[r].value(centre, time);
    tangents[r] = {readers_[r].slopes(centre, time), value, time};
    return value;
  };
  if (!readers_.empty()) static_cast<void>(evaluate(centre, wanted, find_tangent));
  const auto moved = [&](std::size_t i, double coordinate) {
    if (patience.has_run_out()) return Vector(wanted.size(), kNaN);
    Vector inputs = centre;
    inputs[i] = inputs_.axes[i].value(coordinate);
    return evaluate(inputs, wanted, [&](std::size_t r, double time) {
      const Tangent& tangent = tangents[r];
      return tangent.value + tangent.by_input[i] * (inputs[i] - centre[i]) +
             tangent.by_time * (time - tangent.time);
    });
  };
  std::vector<Vector> slopes(wanted.size(), Vector(point.size()));
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double low = std::max(point[i] - 1e-5, inputs_.axes[i].lower());
    const double high = std::min(point[i] + 1e-5, inputs_.axes[i].upper());
    const Vector below = moved(i, low);
    const Vector above = moved(i, high);
    for (std::size_t k = 0; k < slopes.size(); ++k)
      slopes[k][i] = (above[k] - below[k]) / (high - low);
  }
  return slopes;
}

std::optional<Interval> DerivedValues::span_of_time(std::size_t index) const {
  if (!is_peak_time_[index]) return std::nullopt;
  return readers_[needs_[index].front()].span();
}

std::optional<Edge> DerivedValues::peak_on_edge(const Vector& inputs, std::size_t index) const {
  for (const std::size_t r : needs_[index]) {
    const CurveReader& reader = readers_[r];
    if (reader.kind() == CurveReading::Kind::kAt) continue;
    const double time = reader.peak_time(inputs);
    if (time == reader.span().from) return Edge::kStart;
    if (time == reader.span().to) return Edge::kEnd;
  }
  return std::nullopt;
}

std::string DerivedValues::failure(const Vector& inputs, std::size_t index) const {
  std::string reason;
  static_cast<void>(evaluate(inputs, {index}, [&](std::size_t r, double time) {
    try {
      return readers_[r].value(inputs, time);
    } catch (const ComputationError& error) {
      reason = error.what();
      throw;
    }
  }));
  return reason;
}

Vector quantity_values(const ModelDefinition& model, const Names& inputs, const Vector& values) {
  ModelDefinition fixed = model;
  Names others;  // such as knots, which leave a parameter varying
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (model.find(inputs[i]) == nullptr) {
      others.push_back(inputs[i]);
    } else {
      fixed.at(inputs[i], {}).value = Formula::number(inputs[i], values[i]);
    }
  }
  Scope scope(fixed, others);
  Vector result;
  for (const Quantity& quantity : fixed.quantities)
    result.push_back(scope.constant_value(quantity.name()).value_or(kNaN));
  return result;
}

}  // namespace fracalib
