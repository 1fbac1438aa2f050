#include "solver/delay/distributed_delay.hpp"

#include <algorithm>
#include <cmath>

#include "solver/radau.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

using Kind = AgeQuadrature::Kind;

constexpr std::size_t kKeptLengths = 6;
// A merged stretch keeps eight moments, so it needs the density to be a polynomial of degree 7
// across it. That holds on this share of a cell.
constexpr double kMergedShareOfCell = 0.2;
// Across a change of frame it is a slope that is merged, and a short stretch would cancel its
// digits.
constexpr double kShortestAcrossFrames = 1e-3;
// Nodes lie at most a fifth of a step apart, so they see a bump that is this share of it wide.
constexpr double kNarrowestSeenBump = 0.125;

}  // namespace

DistributedDelay::DistributedDelay(WaitingTime::Family family, const Jet& scale, const Jet& shape,
                                   const SolvedPast& solved, double tolerance)
    : Delay(scale.size() - 1),
      solved_(solved),
      quadrature_(family, shape[0], tolerance),
      scale_(scale[0]),
      width_(scale_ * quadrature_.mesh().typical_width()) {
  for (std::size_t column = 1; column < past_.size(); ++column) {
    if (scale[column] != 0 || shape[column] != 0)
      levers_.push_back({column, scale[column] / scale_, shape[column]});
  }
  local_weights_.reserve(kKeptLengths);
}

bool DistributedDelay::prepare(const Step& step) {
  step_ = step;
  std::fill_n(past_.begin(), step.columns, Lanes{});
  if (step.follows_restart && would_miss(0, 0, step.length / scale_)) return false;
  if (!recall(step.length / scale_)) return false;
  prepare_local(step.length / scale_);
  return true;
}

void DistributedDelay::prepare_local(double length) {
  current_ =
      std::ranges::find(local_weights_, length, &LocalWeights::length) - local_weights_.begin();
  if (current_ == local_weights_.size()) {
    if (local_weights_.size() < kKeptLengths) local_weights_.emplace_back();
    current_ = computed_++ % kKeptLengths;
    local_weights_[current_].length = length;
    quadrature_.weigh_step(length, kinds(), local_weights_[current_].weights);
  }
  local_ = local_weights_[current_].weights[Kind::kValue];
}

// A pulse or a jump in the source comes out no sharper than the density is, at its typical age.
// This tells whether a step of that length could pass over one that has this age and span.
bool DistributedDelay::would_miss(double age, double span, double length) {
  const double typical = quadrature_.density().typical_age();
  return age < typical && typical < age + span + length &&
         std::max(span, quadrature_.mesh().typical_width()) < kNarrowestSeenBump * length;
}

// Ages are summed from the present backwards, since the first steps after a restart can be below
// the rounding of the time.
bool DistributedDelay::recall(double length) {
  AgeMesh& mesh = quadrature_.mesh();
  double age = 0;
  for (recalled_ = 0; recalled_ < stretches_.size(); ++recalled_) {
    const Stretch& stretch = stretches_[stretches_.size() - 1 - recalled_];
    Lanes ages;
    for (std::size_t i = 0; i < kLanes; ++i) ages[i] = age + Radau::rule().nodes[i] * length;
    mesh.cover(ages[0], ages[0]);
    if (mesh.has_ended_by(age)) {
      stretches_.erase(stretches_.begin(), stretches_.end() - static_cast<long>(recalled_));
      break;
    }
    const double height = mesh.height_beyond(ages[0]);
    const double so_far = std::abs(past_[0][0]);
    if (height * stretch.size_so_far < 0.1 * quadrature_.accuracy() * so_far) break;

    if ((stretch.size > 0 && would_miss(age, stretch.length, length)) ||
        (stretch.follows_restart && would_miss(age + stretch.length, 0, length)))
      return false;
    const std::size_t wanted = stretch.frame == solved_.frame() ? kinds() : Kind::kKinds;
    const double share = so_far > 0 && stretch.size > 0 ? height * stretch.size / so_far : 1;
    Weights weights;
    quadrature_.weigh_past(ages, stretch.length, share, wanted, weights);
    add_stretch(stretch, weights);
    if (stretch.is_burst() && age < 2 * length && first_power() < 4)
      keep_mass(stretch, age, length, weights);
    age += stretch.length;
  }
  return true;
}

// The density at the age u is f(u / scale) / scale.
void DistributedDelay::add_stretch(const Stretch& stretch, const Weights& weights) {
  vectorized([&]<class V>() {
    const auto add = [&](std::size_t column, const V& term) {
      (V(past_[column]) + term).store(past_[column]);
    };
    const auto integral = [&](Kind kind) { return V::product(weights[kind], stretch.masses[0]); };
    const V value = integral(Kind::kValue);
    add(0, value);
    for (std::size_t column = 1; column < stretch.masses.size(); ++column)
      add(column, V::product(weights[Kind::kValue], stretch.masses[column]));
    if (!levers_.empty()) {
      const V by_shape = integral(Kind::kByShape);
      const V against_scale = value + integral(Kind::kByLogAge);
      for (const Lever& lever : levers_)
        add(lever.column, by_shape * lever.shape - against_scale * lever.log_scale);
    }
    if (stretch.frame == solved_.frame()) return;
    const V by_time = integral(Kind::kByAge) * (1 / scale_);
    for (std::size_t column = 1; column < step_.columns; ++column)
      add(column, by_time * solved_.lead_over(stretch.frame, column - 1));
  });
}

// No polynomial follows the density of those who have just entered all at once. A constant makes up
// what the step's rule would lose of them.
void DistributedDelay::keep_mass(const Stretch& burst, double age, double length,
                                 const Weights& weights) {
  const Density& density = quadrature_.density();
  const Density::Tails before = age > 0 ? density.tails(age) : Density::Tails();
  const Density::Tails after = density.tails(age + length);
  const auto mean_of = [&](Kind kind) { return dot(weights[kind][0], Radau::rule().weights); };
  const auto add = [&](std::size_t column, double constant) {
    for (double& value : past_[column]) value += constant;
  };
  const double lost = (after.gone - before.gone) / length - mean_of(Kind::kValue);
  for (std::size_t column = 0; column < burst.masses.size(); ++column)
    add(column, lost * burst.masses[column].back());
  for (const Lever& lever : levers_) {
    const double by_shape =
        (after.gone_by_shape - before.gone_by_shape) / length - mean_of(Kind::kByShape);
    const double against_scale = (after.gone_by_log_age - before.gone_by_log_age) / length -
                                 mean_of(Kind::kValue) - mean_of(Kind::kByLogAge);
    add(lever.column,
        burst.masses[0].back() * (by_shape * lever.shape - against_scale * lever.log_scale));
  }
}

void DistributedDelay::differentiate(const Lanes& source) {
  if (levers_.empty()) return;
  const Weights& weights = local_weights_[current_].weights;
  vectorized([&]<class V>() {
    const V by_shape = V::product(weights[Kind::kByShape], source);
    const V against_scale =
        V::product(weights[Kind::kValue], source) + V::product(weights[Kind::kByLogAge], source);
    for (const Lever& lever : levers_) {
      Lanes& past = past_[lever.column];
      (V(past) + by_shape * lever.shape - against_scale * lever.log_scale).store(past);
    }
  });
}

void DistributedDelay::append(Stretch stretch) {
  for (const double mass : stretch.masses[0]) stretch.size += std::abs(mass);
  stretch.size_so_far = stretch.size + (stretches_.empty() ? 0 : stretches_.back().size_so_far);
  stretches_.push_back(std::move(stretch));
}

void DistributedDelay::absorb(const Lanes* source, std::size_t stride, std::size_t columns) {
  Stretch stretch{step_.length / scale_, solved_.frame(), LaneVector(columns)};
  vectorized([&]<class V>() {
    const V weights = V(Radau::rule().weights) * stretch.length;
    for (std::size_t column = 0; column < columns; ++column)
      (weights * source[column * stride]).store(stretch.masses[column]);
  });
  stretch.follows_restart = step_.follows_restart;
  last_source_ = source->back();
  append(std::move(stretch));
  merge_neighbours();
}

void DistributedDelay::merge_neighbours() {
  AgeMesh& mesh = quadrature_.mesh();
  const double share = kMergedShareOfCell * std::pow(mesh.coarseness(), 2);
  double age = stretches_.back().length;
  const std::size_t oldest = stretches_.size() - std::min(recalled_ + 1, stretches_.size());
  for (std::size_t k = stretches_.size() - 1; k-- > oldest + 1;) {
    const double both = stretches_[k].length + stretches_[k - 1].length;
    mesh.cover(age, age);
    // Steps may still grow to many times the age of a young burst, which `keep_mass` must then see.
    const bool has_young_burst = (stretches_[k].is_burst() || stretches_[k - 1].is_burst()) &&
                                 age < quadrature_.density().typical_age();
    const double longest = share * mesh.finest_beyond(age);
    const double shortest =
        stretches_[k].frame == stretches_[k - 1].frame ? 0 : kShortestAcrossFrames * longest;
    if (both > shortest && both < longest && !has_young_burst) {
      merge(k - 1);
    } else {
      age += stretches_[k].length;
    }
  }
}

// Each mass is shared among the new nodes so that the first eight moments stay as they are.
void DistributedDelay::merge(std::size_t older) {
  const Radau& rule = Radau::rule();
  Stretch& first = stretches_[older];
  Stretch& second = stretches_[older + 1];
  const double split = first.length / (first.length + second.length);
  const std::size_t columns = first.frame == second.frame
                                  ? std::max(first.masses.size(), second.masses.size())
                                  : past_.size();
  const Lanes older_masses = first.masses[0];
  first.masses.resize(columns);
  second.masses.resize(columns);
  vectorized([&]<class V>() {
    Block from_first;
    Block from_second;
    for (std::size_t q = 0; q < kLanes; ++q) {
      rule.lagrange_at<V>(split * rule.nodes[q]).store(from_first[q]);
      rule.lagrange_at<V>(split + (1 - split) * rule.nodes[q]).store(from_second[q]);
    }
    for (std::size_t column = 0; column < columns; ++column) {
      Lanes& masses = first.masses[column];
      (V::product(from_first, masses) + V::product(from_second, second.masses[column]))
          .store(masses);
    }
  });
  first.length += second.length;
  // The merged stretch takes the newer frame. Seen from there, the older masses move back in time
  // as the inputs change, which adds the slopes of the Lagrange polynomials to their derivatives.
  if (first.frame != second.frame) {
    Lanes slopes{};
    for (std::size_t q = 0; q < kLanes; ++q) {
      double power = 2 * older_masses[q] / (first.length * scale_);
      for (std::size_t m = 1; m < kLanes; power *= 2 * split * rule.nodes[q] - 1, ++m) {
        for (std::size_t j = 0; j < kLanes; ++j)
          slopes[j] += static_cast<double>(m) * power * rule.lagrange_powers[m][j];
      }
    }
    for (std::size_t p = 0; p + 1 < columns; ++p) {
      const double lead = solved_.frames[second.frame][p] - solved_.frames[first.frame][p];
      for (std::size_t j = 0; j < kLanes; ++j) first.masses[1 + p][j] -= lead * slopes[j];
    }
    first.frame = second.frame;
  }
  first.size += second.size;
  first.follows_restart = first.follows_restart || second.follows_restart;
  first.size_so_far = second.size_so_far;
  stretches_.erase(stretches_.begin() + static_cast<long>(older) + 1);
}

// When a restart's time moves with an input, the step before it grows or shrinks. The source in
// that sliver of time adds to the derivatives, and nothing to the value.
void DistributedDelay::enter_frame() {
  Jet sliver = Jet::Zero(std::ssize(past_));
  for (Eigen::Index p = 0; p + 1 < sliver.size(); ++p)
    sliver[1 + p] = last_source_ * solved_.lead_over(solved_.frame() - 1, p);
  admit(sliver);
}

// A density that is infinite at age 0 counts as 0 at that instant.
Jet DistributedDelay::admit(const Jet& amount) {
  Eigen::Index columns = amount.size();
  while (columns > 1 && amount[columns - 1] == 0) --columns;
  Stretch burst{0, solved_.frame(), LaneVector(columns)};
  for (Eigen::Index column = 0; column < columns; ++column)
    burst.masses[column].back() = amount[column] / scale_;
  append(std::move(burst));
  Jet at_age_zero = Jet::Zero(amount.size());
  if (first_power() != 1) return at_age_zero;
  at_age_zero[0] = quadrature_.density().tails(kEpsilon).gone_by_log_age / (kEpsilon * scale_);
  for (const Lever& lever : levers_) at_age_zero[lever.column] = -at_age_zero[0] * lever.log_scale;
  return product_of(amount, at_age_zero);
}

void DistributedDelay::multiply(const Jet& factor) {
  const bool has_slopes = !factor.tail(factor.size() - 1).isZero(0);
  for (Stretch& stretch : stretches_) {
    if (has_slopes) stretch.masses.resize(factor.size());
    for (std::size_t column = stretch.masses.size(); column-- > 0;) {
      for (std::size_t q = 0; q < kLanes; ++q) {
        double& mass = stretch.masses[column][q];
        mass = mass * factor[0] + (column > 0 ? stretch.masses[0][q] * factor[column] : 0);
      }
    }
    stretch.size *= std::abs(factor[0]);
    stretch.size_so_far *= std::abs(factor[0]);
  }
  last_source_ *= factor[0];
}

Jet DistributedDelay::content(double /*time*/) {
  Jet sum = Jet::Zero(std::ssize(past_));
  double age = 0;
  for (std::size_t k = stretches_.size(); k-- > 0;) {
    const Stretch& stretch = stretches_[k];
    const AgeQuadrature::Remainder remainder = quadrature_.remainder(age, stretch.length);
    const Lanes& masses = stretch.masses[0];
    for (std::size_t column = 0; column < stretch.masses.size(); ++column)
      sum[column] += dot(remainder.value, stretch.masses[column]);
    for (const Lever& lever : levers_) {
      sum[lever.column] += dot(remainder.by_shape, masses) * lever.shape -
                           dot(remainder.by_log_age, masses) * lever.log_scale;
    }
    for (std::size_t p = 0; stretch.frame != solved_.frame() && p + 1 < past_.size(); ++p)
      sum[1 + p] += dot(remainder.by_age, masses) / scale_ * solved_.lead_over(stretch.frame, p);
    age += stretch.length;
    const double older = stretch.size_so_far * std::abs(remainder.value[0]);
    if (older < 0.1 * quadrature_.accuracy() * std::abs(sum[0])) break;
  }
  return sum * scale_;
}

}  // namespace fracalib
