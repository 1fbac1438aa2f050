#include "analysis/continuation.hpp"

#include <cmath>

namespace fracalib {
namespace {

// Newton's method doubles its digits, so a guess that needs more iterations was too far off.
constexpr int kMostCorrectorSteps = 15;
constexpr double kCorrected = 1e-11;
// This is the cosine of the sharpest turn in one stride, which is about 11 degrees.
constexpr double kSharpestTurn = 0.98;

}  // namespace

Continuation::Continuation(const System& system, const Interval& range, const Vector& sizes)
    : system_(system), range_(range) {
  // An end of the range may be special, as a death rate of 0 is. This inner value is not.
  const SteadyStates usual(system, Vector{std::lerp(range.from, range.to, 0.618)});
  active_ = usual.active();
  totals_ = usual.invariants();
  scales_ = as_column(sizes)(active_);
}

Continuation::Place Continuation::place_of(const Vector& states, double input) const {
  Place place(active_.size() + 1);
  place << as_column(states)(active_).cwiseQuotient(scales_),
      (input - range_.from) / (range_.to - range_.from);
  return place;
}

Vector Continuation::states_at(const Place& place) const {
  Vector states(system_.states.size());
  for (std::size_t k = 0; k < active_.size(); ++k)
    states[active_[k]] = std::abs(place[k]) < kCorrected ? 0 : place[k] * scales_[k];
  return states;
}

double Continuation::input_at(const Place& place) const {
  return std::lerp(range_.from, range_.to, place[place.size() - 1]);
}

Matrix Continuation::equations(const Place& place) const {
  const Vector input = {input_at(place)};
  const Vector states = states_at(place);
  const std::size_t n = active_.size();
  Evaluator rates(system_.rates, input);
  rates.run_at(0, states, Tape::kStatePartials);
  Matrix rows(n + totals_.size(), 1 + n);
  rows.col(0).head(n) = as_column(values_at(rates.values(), active_));
  rows.topRightCorner(n, n) = rates.state_jacobian()(active_, active_);
  const Vector initial = system_.initial_conditions(input).values;
  for (std::size_t k = 0; k < totals_.size(); ++k) {
    rows(n + k, 0) = dot(totals_[k], states) - dot(totals_[k], initial);
    rows.row(n + k).tail(n) = as_column(totals_[k])(active_);
  }
  rows.rightCols(n) *= scales_.asDiagonal();
  return rows;
}

Matrix Continuation::bordered(const Place& place, const Place& normal) const {
  const Eigen::Index last = place.size() - 1;
  // The difference stays within the range, beyond which the model may have no value.
  const double step = place[last] > 0.5 ? -1e-7 : 1e-7;
  const Matrix here = equations(place);
  const Eigen::VectorXd moved = equations(place + step * Place::Unit(place.size(), last)).col(0);
  Matrix all(here.rows() + 1, here.cols() + 1);
  all << here, (moved - here.col(0)) / step, 0, normal.transpose();
  for (auto row : all.rowwise()) {
    if (const double size = row.tail(place.size()).norm(); size > 0) row /= size;
  }
  return all;
}

std::optional<Continuation::Place> Continuation::corrected(Place guess, const Place& normal) const {
  const Place first = guess;
  try {
    for (int steps = 0; steps < kMostCorrectorSteps; ++steps) {
      Matrix all = bordered(guess, normal);
      all(all.rows() - 1, 0) = normal.normalized().dot(guess - first);
      if (!all.allFinite()) break;
      const Place step = least_squares(all.rightCols(guess.size()), all.col(0));
      const double size = std::max(guess.lpNorm<Eigen::Infinity>(), 1.0);
      guess -= step;
      if (step.norm() < kCorrected * size)
        return all.col(0).norm() < 100 * kCorrected * size ? std::optional(guess) : std::nullopt;
    }
  } catch (const ComputationError&) {
    // It has strayed to where the model has no value, as past an order of 1.
  }
  return std::nullopt;
}

Continuation::Stride Continuation::heading(const Place& place, const Place& onward) const {
  const Matrix all = bordered(place, onward);
  const Place tangent =
      least_squares(all.rightCols(place.size()), Place::Unit(all.rows(), all.rows() - 1));
  return {place, tangent.normalized()};
}

std::optional<Continuation::Stride> Continuation::advanced(const Stride& from,
                                                           double length) const {
  const Eigen::Index last = from.place.size() - 1;
  Place guess = from.place + length * from.tangent;
  const double inside = std::clamp(guess[last], 0.0, 1.0);
  const bool leaves_range = inside != guess[last];
  if (leaves_range)
    guess = from.place + (inside - from.place[last]) / from.tangent[last] * from.tangent;
  std::optional<Place> place =
      corrected(guess, leaves_range ? Place(Place::Unit(last + 1, last)) : from.tangent);
  if (!place || (*place - guess).norm() > length / 2) return std::nullopt;
  if (leaves_range) (*place)[last] = inside;
  if ((*place)[last] < 0 || (*place)[last] > 1) return std::nullopt;
  const Stride next = heading(*place, from.tangent);
  return next.tangent.dot(from.tangent) >= kSharpestTurn ? std::optional(next) : std::nullopt;
}

}  // namespace fracalib
