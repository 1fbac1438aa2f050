#include "solver/delay/age_quadrature.hpp"

#include <cmath>
#include <utility>

#include "solver/radau.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

constexpr double kQuadratureShare = 0.01;  // of the tolerance
// Cells may be this many times as wide for a stretch that hardly matters.
constexpr double kMostLeeway = 3;
// An age is held above this, so that it has a logarithm.
constexpr double kLeastAge = 1e-300;

// Entry (j, m) has, for each node i, the coefficient of x^m in the Lagrange polynomial j of a whole
// step, where x runs from -1 to 1 between the step's start and node i.
const std::array<Block, kLanes>& partial_step_powers() {
  static const std::array<Block, kLanes> powers = [] {
    const Radau& rule = Radau::rule();
    std::array<Block, kLanes> result{};
    for (std::size_t i = 0; i < kLanes; ++i) {
      for (std::size_t q = 0; q < kLanes; ++q) {
        const auto values = rule.lagrange_at<Pack<Double2>>(rule.nodes[i] * rule.nodes[q]);
        for (std::size_t j = 0; j < kLanes; ++j) {
          for (std::size_t m = 0; m < kLanes; ++m)
            result[j][m][i] += values[j] * rule.lagrange_powers[m][q];
        }
      }
    }
    return result;
  }();
  return powers;
}

template <class V>
V kind_at(const Density::Values& values, const Block& ages, std::size_t kind, std::size_t q) {
  if (kind == AgeQuadrature::kValue) return values.value[q];
  if (kind == AgeQuadrature::kByShape) return values.by_shape[q];
  const V by_log_age = values.by_log_age[q];
  return kind == AgeQuadrature::kByLogAge ? by_log_age : by_log_age / ages[q];
}

// Within the innermost ages all mass is put at its centre, which errs as the square of their span.
double share_of_innermost(double first_power, double accuracy) {
  return std::pow(10 * accuracy, 1 / (first_power + 1 + std::min(first_power, 1.0)));
}

}  // namespace

AgeQuadrature::AgeQuadrature(WaitingTime::Family family, double shape, double tolerance)
    : accuracy_(kQuadratureShare * tolerance),
      density_(make_density(family, shape, accuracy_)),
      mesh_(*density_, tolerance),
      innermost_share_(std::min(Radau::rule().nodes[0],
                                share_of_innermost(density_->first_power(), accuracy_))) {}

double AgeQuadrature::innermost_age(double length) const {
  return std::max(kLeastAge, innermost_share_ * std::min(length, 3 * density_->typical_age()));
}

AgeQuadrature::Places AgeQuadrature::places_of(const Lanes& youngest, const Lanes& oldest) {
  mesh_.cover(youngest[0], oldest[kLanes - 1]);
  Places places;
  for (std::size_t i = 0; i < kLanes; ++i) places.first[i] = mesh_.place_of(youngest[i]);
  for (std::size_t i = kLanes; i-- > 0;) {
    places.count[i] = mesh_.place_of(oldest[i]) - places.first[i];
    places.most = std::max(places.most, places.count[i]);
  }
  return places;
}

// Adds the integrals of each kind times the powers of x, which runs from 1 at `ages` to -1 at the
// far end of `lengths`.
void AgeQuadrature::add_moments(const Lanes& ages, const Lanes& lengths, const Places& places,
                                int rounds, std::size_t kinds, Weights& moments) {
  const Radau& rule = Radau::rule();
  Lanes from;
  for (std::size_t i = 0; i < kLanes; ++i) from[i] = mesh_.age_at(places.first[i]);
  for (int round = 1; round <= rounds; ++round) {
    Lanes to;
    const double share = static_cast<double>(round) / rounds;
    for (std::size_t i = 0; i < kLanes; ++i)
      to[i] = mesh_.age_at(places.first[i] + share * places.count[i]);
    Block points;
    for (std::size_t q = 0; q < kLanes; ++q) {
      for (std::size_t i = 0; i < kLanes; ++i)
        points[q][i] = from[i] + (to[i] - from[i]) * rule.nodes[q];
    }
    Density::Values values;
    density_->evaluate(points, kLanes, values);
    vectorized([&]<class V>() {
      const V width = V(to) - from;
      const V per_length = V::all(1) / lengths;
      std::array<V, kLanes> x;
      for (std::size_t q = 0; q < kLanes; ++q)
        x[q] = ((V(points[q]) - ages) * per_length).within_unit() * -2.0 + 1.0;
      for (std::size_t kind = 0; kind < kinds; ++kind) {
        std::array<V, kLanes> terms;
        for (std::size_t q = 0; q < kLanes; ++q)
          terms[q] = kind_at<V>(values, points, kind, q) * width * rule.weights[q];
        for (Lanes& moment : moments[kind]) {
          V sum = moment;
#pragma GCC unroll 8
          for (std::size_t q = 0; q < kLanes; ++q) {
            sum = sum + terms[q];
            terms[q] = terms[q] * x[q];
          }
          sum.store(moment);
        }
      }
    });
    from = to;
  }
}

void AgeQuadrature::weigh_past(const Lanes& ages, double length, double share, std::size_t kinds,
                               Weights& weights) {
  const Radau& rule = Radau::rule();
  Lanes oldest;
  for (std::size_t i = 0; i < kLanes; ++i) oldest[i] = ages[i] + length;
  const Places places = length > 0 ? places_of(ages, oldest) : Places();
  const double leeway =
      places.most > 1 && share < 1 ? std::min(kMostLeeway, std::pow(share, -1.0 / 15)) : 1;
  // A long stretch may reach into the mesh by a corner, which its own nodes would miss.
  const bool overhangs = places.most > 0 && length > mesh_.typical_width() &&
                         (ages[0] < mesh_.youngest() || oldest[kLanes - 1] > mesh_.oldest());
  if (places.most > leeway || overhangs) {
    Weights moments;
    for (std::size_t kind = 0; kind < kinds; ++kind) moments[kind] = {};
    add_moments(ages, Lanes::all(length), places, static_cast<int>(std::ceil(places.most / leeway)),
                kinds, moments);
    vectorized([&]<class V>() {
      for (std::size_t q = 0; q < kLanes; ++q) {
        Lanes powers;
        const double per_mass = 1 / (rule.weights[q] * length);
        for (std::size_t m = 0; m < kLanes; ++m) powers[m] = rule.lagrange_powers[m][q] * per_mass;
        for (std::size_t kind = 0; kind < kinds; ++kind)
          V::product(moments[kind], powers).store(weights[kind][q]);
      }
    });
    return;
  }
  Block points;
  const std::size_t count = length > 0 ? kLanes : 1;
  for (std::size_t q = 0; q < count; ++q) {
    for (std::size_t i = 0; i < kLanes; ++i) points[q][i] = ages[i] + (1 - rule.nodes[q]) * length;
  }
  Density::Values values;
  density_->evaluate(points, count, values);
  vectorized([&]<class V>() {
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      for (std::size_t q = 0; q < kLanes; ++q)
        kind_at<V>(values, points, kind, std::min(q, count - 1)).store(weights[kind][q]);
    }
  });
}

// The density may be infinite at age 0, so the distribution function gives the innermost mass.
void AgeQuadrature::weigh_step(double length, std::size_t kinds, Weights& weights) {
  Lanes lengths;
  for (std::size_t i = 0; i < kLanes; ++i) lengths[i] = Radau::rule().nodes[i] * length;
  const double innermost = innermost_age(length);
  const Places places = places_of(Lanes::all(innermost), lengths);
  const Density::Tails tails = density_->tails(innermost);
  const std::array<double, kByAge> masses = {tails.gone, tails.gone_by_shape,
                                             tails.gone_by_log_age - tails.gone};
  const double power = tails.gone > 0 ? tails.gone_by_log_age / tails.gone : 1;
  Weights moments;
  vectorized([&]<class V>() {
    const V centre = V::all(-2 * innermost * power / (power + 1)) / lengths + 1.0;
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      V term = V::all(masses[kind]);
      for (Lanes& moment : moments[kind]) {
        term.store(moment);
        term = term * centre;
      }
    }
  });
  add_moments({}, lengths, places, static_cast<int>(std::ceil(places.most)), kinds, moments);
  const std::array<Block, kLanes>& powers = partial_step_powers();
  vectorized([&]<class V>() {
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      for (std::size_t j = 0; j < kLanes; ++j) {
        V sum;
        for (std::size_t m = 0; m < kLanes; ++m) sum = sum + V(moments[kind][m]) * powers[j][m];
        sum.store(weights[kind][j]);
      }
    }
  });
}

AgeQuadrature::Remainder AgeQuadrature::remainder(double age, double length) {
  const Radau& rule = Radau::rule();
  Remainder result;
  // The cell's ends are given as shares of the stretch, from its young end.
  const auto add_cell = [&](double from, double to) {
    if (!(to > from)) return;
    Lanes shares;
    Lanes ages;
    for (std::size_t k = 0; k < kLanes; ++k) {
      shares[k] = to - (to - from) * rule.nodes[k];
      ages[k] = std::max(age + shares[k] * length, kLeastAge);
    }
    const Density::TailsOf<Lanes> tails = density_->tails_at(ages);
    vectorized([&]<class V>() {
      Block spread;
      for (std::size_t k = 0; k < kLanes; ++k)
        (rule.lagrange_at<V>(1 - shares[k]) * ((to - from) * rule.weights[k]) / rule.weights)
            .store(spread[k]);
      Lanes density;
      for (std::size_t k = 0; k < kLanes; ++k)
        density[k] = ages[k] > kLeastAge ? tails.gone_by_log_age[k] / ages[k] : 0;
      (V(result.value) + V::product(spread, tails.remaining)).store(result.value);
      (V(result.by_shape) - V::product(spread, tails.gone_by_shape)).store(result.by_shape);
      (V(result.by_log_age) - V::product(spread, tails.gone_by_log_age)).store(result.by_log_age);
      (V(result.by_age) - V::product(spread, density)).store(result.by_age);
    });
  };
  if (length == 0) {
    add_cell(0, 1);
    return result;
  }
  const double youngest = std::max(age, innermost_age(length));
  mesh_.cover(youngest, age + length);
  const double first = mesh_.place_of(youngest);
  const double count = mesh_.place_of(age + length) - first;
  const int cells = static_cast<int>(std::ceil(count));
  double from = 0;
  for (int cell = youngest > age || youngest < mesh_.youngest() ? 0 : 1; cell < cells; ++cell) {
    const double to = (mesh_.age_at(first + count * cell / cells) - age) / length;
    add_cell(std::exchange(from, to), to);
  }
  const bool overhangs = cells > 0 && age + length > mesh_.oldest();
  add_cell(from, overhangs ? (mesh_.oldest() - age) / length : 1);
  return result;
}

}  // namespace fracalib
