#include "solver/sliding.hpp"

#include <algorithm>
#include <cmath>

#include "solver/radau.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

void add_product(Lanes& sum, const Lanes& a, const Lanes& b) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) sum[lane] += a[lane] * b[lane];
}

bool is_far_side(std::size_t side, std::size_t surface) { return ((side >> surface) & 1U) != 0; }

// A share can jump at the start of a step, so only the nodes define it. Times the fraction of the
// step, it is a polynomial that starts at 0.
Lanes times_nodes(const Lanes& shares) {
  Lanes product{};
  add_product(product, shares, Radau::rule().nodes);
  return product;
}

double leverage_of(const Sliding::Surface& surface, const Vector& sizes) {
  double leverage = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i)
    leverage = std::max(leverage, surface.reach[i] / sizes[i]);
  return leverage;
}

double overshoot(double share) { return std::max(-share, share - 1); }

// Where the share is outside [0, 1] by more than `allowed`: a fraction at which it is so by half.
std::optional<Sliding::Exit> exit_of(const Sliding::Surface& surface, double allowed,
                                     double settled) {
  constexpr int kCells = 32;
  const Monomials polynomial = Radau::rule().interpolate(0, times_nodes(surface.shares));
  const auto share_at = [&](double fraction) { return value_at(polynomial, fraction) / fraction; };
  const double first_node = Radau::rule().nodes[0];
  const double first = overshoot(surface.shares[0]);
  const bool has_jumped = std::abs(surface.shares.back() - surface.shares[0]) < 0.1 * first;
  bool has_left = has_jumped || overshoot(surface.start_share) > 0;
  double inside = std::max(first_node, settled);
  for (int cell = 0; cell <= kCells; ++cell) {
    double outside = std::lerp(first_node, 1.0, static_cast<double>(cell) / kCells);
    if (outside < settled) continue;
    const double share = share_at(outside);
    has_left = has_left && overshoot(share) > 0;
    if (overshoot(share) <= allowed) {
      inside = outside;
      continue;
    }
    for (int halving = 0; halving < 40; ++halving) {
      const double middle = (inside + outside) / 2;
      (overshoot(share_at(middle)) > allowed / 2 ? outside : inside) = middle;
    }
    return Sliding::Exit{.is_across = share > 1, .fraction = has_left ? 0 : outside};
  }
  return std::nullopt;
}

}  // namespace

bool Sliding::holds(std::size_t guard) const {
  return std::any_of(surfaces_.begin(), surfaces_.end(), [&](const Surface& surface) {
    return std::count(surface.guards.begin(), surface.guards.end(), guard) > 0;
  });
}

std::vector<std::size_t> Sliding::leave(std::size_t surface) {
  std::vector<std::size_t> guards = std::move(surfaces_[surface].guards);
  surfaces_.erase(surfaces_.begin() + static_cast<long>(surface));
  return guards;
}

void Sliding::prepare(const Evaluator& rates, const Evaluator& guards) {
  sides_.clear();
  if (!is_active()) return;
  mixture_ = rates;
  guards_ = guards;
  sides_.assign(std::size_t{1} << surfaces_.size(), rates);
  for (std::size_t side = 0; side < sides_.size(); ++side) {
    for (std::size_t k = 0; k < surfaces_.size(); ++k) {
      if (!is_far_side(side, k)) continue;
      for (const std::size_t guard : surfaces_[k].guards) sides_[side].flip_latch(guard);
    }
  }
}

void Sliding::begin_step(const Lanes& times) {
  for (Evaluator& side : sides_) side.set_time(times);
  guards_.value().set_time(times);
  for (Surface& surface : surfaces_) surface.shares = Lanes::all(surface.start_share);
}

// The product of the side's shares, or its derivative by the share that is `skipped`.
Lanes Sliding::weight_of(std::size_t side, std::size_t skipped) const {
  Lanes weight = Lanes::all(1);
  for (std::size_t k = 0; k < surfaces_.size(); ++k) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double share = surfaces_[k].shares[lane];
      if (k == skipped) {
        weight[lane] *= is_far_side(side, k) ? 1 : -1;
      } else {
        weight[lane] *= is_far_side(side, k) ? share : 1 - share;
      }
    }
  }
  return weight;
}

const Evaluator& Sliding::evaluate(std::span<const Lanes> states, Tape::Section last) {
  const auto run = [&](Evaluator& evaluator) {
    std::copy(states.begin(), states.end(), evaluator.states());
    evaluator.run(last);
  };
  run(guards_.value());
  for (Surface& surface : surfaces_) surface.push.assign(states.size(), Lanes{});
  LaneVector weights;
  for (std::size_t side = 0; side < sides_.size(); ++side) {
    run(sides_[side]);
    weights.push_back(weight_of(side, surfaces_.size()));
    for (std::size_t k = 0; k < surfaces_.size(); ++k) {
      const Lanes slope = weight_of(side, k);
      for (std::size_t i = 0; i < states.size(); ++i)
        add_product(surfaces_[k].push[i], slope, sides_[side].value(i));
    }
  }
  mixture_.value().mix(sides_, weights);
  return *mixture_;
}

// Returns how each surface's guard changes at each node, with these changes of the states.
Vector Sliding::guard_changes(const Lanes* changes) const {
  const Evaluator& guards = guards_.value();
  Vector result;
  for (const Surface& surface : surfaces_) {
    Lanes sum{};
    for (const Partial& partial : guards.tape().by_state()) {
      if (partial.row == surface.guards[0])
        add_product(sum, guards[partial], changes[partial.column]);
    }
    result.insert(result.end(), sum.begin(), sum.end());
  }
  return result;
}

bool Sliding::factorize(NewtonMatrix& newton, const std::vector<const Block*>& integrals) {
  const std::size_t states = integrals.size();
  const std::size_t unknowns = kLanes * surfaces_.size();
  responses_.clear();
  for (Surface& surface : surfaces_) {
    surface.reach.assign(states, 0);
    for (std::size_t node = 0; node < kLanes; ++node) {
      for (std::size_t i = 0; i < states; ++i) {
        Lanes& response = responses_.emplace_back();
        add_product(response, (*integrals[i])[node], Lanes::all(surface.push[i][node]));
        surface.reach[i] += std::abs(response.back());
      }
    }
  }
  newton.solve(responses_.data(), unknowns);
  Matrix complement = Matrix::Zero(unknowns, unknowns);
  for (std::size_t j = 0; j < unknowns; ++j)
    complement.col(j) = as_column(guard_changes(&responses_[j * states]));
  const auto inverse = solve(complement, Matrix::Identity(unknowns, unknowns));
  if (inverse) inverse_ = *inverse;
  return inverse.has_value();
}

// Changes the shares so that they undo `drift` and what `changes` do to the guards.
void Sliding::cancel(const Vector& drift, Lanes* changes) {
  Vector total = guard_changes(changes);
  for (std::size_t j = 0; j < total.size(); ++j) total[j] += drift[j];
  const Vector excess = to_vector(inverse_ * as_column(total));
  const std::size_t states = responses_.size() / excess.size();
  for (std::size_t j = 0; j < excess.size(); ++j) {
    surfaces_[j / kLanes].share_changes[j % kLanes] = -excess[j];
    for (std::size_t i = 0; i < states; ++i)
      add_product(changes[i], responses_[j * states + i], Lanes::all(-excess[j]));
  }
}

void Sliding::hold(Lanes* corrections) {
  Vector drift;
  for (const Surface& surface : surfaces_) {
    for (const double value : guards_.value().value(surface.guards[0]))
      drift.push_back(value - surface.level);
  }
  cancel(drift, corrections);
  for (Surface& surface : surfaces_)
    add_product(surface.shares, surface.share_changes, Lanes::all(1));
}

void Sliding::hold_derivatives(std::size_t input, double speed, Lanes* derivatives) {
  const Evaluator& guards = guards_.value();
  Vector drift;
  for (const Surface& surface : surfaces_) {
    Lanes sum{};
    for (const Partial& partial : guards.tape().by_input()) {
      if (partial.row == surface.guards[0] && partial.column == input) sum = guards[partial];
    }
    for (const Partial& partial : guards.tape().by_time()) {
      if (partial.row == surface.guards[0]) add_product(sum, guards[partial], Lanes::all(speed));
    }
    drift.insert(drift.end(), sum.begin(), sum.end());
  }
  cancel(drift, derivatives);
}

void Sliding::add_push(Lanes* slopes) const {
  for (const Surface& surface : surfaces_) {
    for (std::size_t i = 0; i < surface.push.size(); ++i)
      add_product(slopes[i], surface.push[i], surface.share_changes);
  }
}

void Sliding::accept(double length) {
  for (Surface& surface : surfaces_) {
    surface.start_share = surface.shares.back();
    surface.settling -= length;
  }
}

double Sliding::error(const Vector& sizes, double most) const {
  double largest = 0;
  for (const Surface& surface : surfaces_) {
    if (surface.is_indirect) continue;  // the states between have their own error control
    const double roughness = Radau::rule().roughness(0, Pack<Double2>(times_nodes(surface.shares)));
    largest = std::max(largest, roughness * std::min(10 * leverage_of(surface, sizes), most));
  }
  return largest;
}

std::optional<Sliding::Exit> Sliding::first_exit(double length, const Vector& sizes,
                                                 double tolerance) const {
  std::optional<Exit> first;
  for (std::size_t k = 0; k < surfaces_.size(); ++k) {
    const Surface& surface = surfaces_[k];
    const double allowed = std::max(0.1 * tolerance / leverage_of(surface, sizes),
                                    1e-8 * largest_magnitude(surface.shares));
    const auto exit = exit_of(surface, allowed, surface.settling / length);
    if (exit && (!first || exit->fraction < first->fraction))
      first = {k, exit->is_across, exit->fraction};
  }
  return first;
}

}  // namespace fracalib
