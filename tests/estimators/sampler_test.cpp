#include <numbers>

#include "helpers.hpp"
#include "sampling/chains.hpp"
#include "sampling/convergence.hpp"

namespace fracalib::testing {
namespace {

using Position = Eigen::VectorXd;

// From a start that knows nothing of the target's shape.
Chains sample_blindly(const LogDensity& density, Eigen::Index size, std::size_t draws = 1000) {
  const Site start(density, Position::Zero(size));
  return run_chains(density,
                    {Mode(start.position, start.log_density, Matrix::Identity(size, size))},
                    {4, draws}, 1);
}

// How many Monte Carlo errors the mean of a function of the draws is from the truth.
double errors_off(const Chains& chains, const std::function<double(const Position&)>& function,
                  double truth) {
  Vector values;
  for (const Position& position : chains.positions) values.push_back(function(position));
  const double mean = as_column(values).mean();
  const double variance = (as_column(values).array() - mean).square().mean();
  const Convergence convergence = convergence_of(values, chains.record.chains);
  CHECK(convergence.ess_bulk > 300);
  return std::abs(mean - truth) / std::sqrt(variance / convergence.ess_bulk);
}

Vector autoregressive_chains(double memory, std::size_t length, double shift = 0) {
  Random random(4);
  Vector draws;
  for (int chain = 0; chain < 4; ++chain) {
    double x = random.normal();
    for (std::size_t n = 0; n < length; ++n) {
      x = memory * x + std::sqrt(1 - memory * memory) * random.normal();
      draws.push_back(x + (chain == 0 ? shift : 0));
    }
  }
  return draws;
}

}  // namespace

TEST_CASE("the sampler finds the moments of a correlated Gaussian in 50 dimensions") {
  // An autoregression, with scales from 0.1 to 10.
  constexpr int kSize = 50;
  constexpr double kCorrelation = 0.95;
  const auto scale = [](int i) { return std::pow(10, 2.0 * i / (kSize - 1) - 1); };
  Vector scales;
  for (int i = 0; i < kSize; ++i) scales.push_back(scale(i));
  const Chains chains = sample_blindly(
      [&](const Position& position, Position& gradient) {
        gradient.setZero(kSize);
        const double* const x = position.data();
        double* const slope = gradient.data();
        const double* const s = scales.data();
        double sum = 0;
        for (int i = 0; i < kSize; ++i) {
          const double variance = i == 0 ? 1 : 1 - kCorrelation * kCorrelation;
          const double step = x[i] / s[i] - (i == 0 ? 0 : kCorrelation * x[i - 1] / s[i - 1]);
          sum -= step * step / (2 * variance);
          slope[i] -= step / variance / s[i];
          if (i > 0) slope[i - 1] += kCorrelation * step / variance / s[i - 1];
        }
        return sum;
      },
      kSize);
  CHECK(chains.record.divergences == 0);
  CHECK(chains.record.tree_depth <= 5);  // so the metric has been learnt
  for (int i = 0; i < kSize; i += 7) {
    const auto unit = [&](const Position& x, int j) { return x[j] / scales[j]; };
    CHECK(errors_off(
              chains, [&](const Position& x) { return unit(x, i); }, 0) < 4);
    CHECK(errors_off(
              chains, [&](const Position& x) { return unit(x, i) * unit(x, 49); },
              std::pow(kCorrelation, 49 - i)) < 4);
  }
}

TEST_CASE("the sampler finds the moments of a banana") {
  // x is standard normal, and y is x^2 with noise of 0.5.
  const Chains chains = sample_blindly(
      [](const Position& p, Position& gradient) {
        const double off = (p[1] - p[0] * p[0]) / 0.25;
        gradient = Eigen::Vector2d(2 * p[0] * off - p[0], -off);
        return -p[0] * p[0] / 2 - off * off * 0.125;
      },
      2, 2500);
  CHECK(errors_off(
            chains, [](const Position& p) { return p[0]; }, 0) < 4);
  CHECK(errors_off(
            chains, [](const Position& p) { return p[1]; }, 1) < 4);
  CHECK(errors_off(
            chains, [](const Position& p) { return p[1] * p[1]; }, 3.25) < 4);
}

TEST_CASE("where there is no density a point is rejected, and counted") {
  const Chains chains = sample_blindly(
      [](const Position& x, Position& gradient) {
        gradient = -x;
        return x[0] > 1 ? -kInfinity : -x.squaredNorm() / 2;
      },
      1);
  CHECK(chains.record.failed_solves > 100);
  CHECK(chains.record.divergences == 0);
  const double density = std::exp(-0.5) / std::sqrt(2 * std::numbers::pi);
  const double mass = std::erfc(-1 / std::numbers::sqrt2) / 2;
  CHECK(errors_off(
            chains, [](const Position& x) { return x[0]; }, -density / mass) < 4);
}

TEST_CASE("modes that no trajectory joins get their true shares") {
  // A fifth of the mass is at -20, and narrow.
  const LogDensity density = [](const Position& p, Position& gradient) {
    const double x = p[0];
    gradient = Position::Constant(1, x < 0 ? -(x + 20) / 0.01 : 20 - x);
    return x < 0 ? std::log(2) - (x + 20) * (x + 20) / 0.02
                 : std::log(0.8) - (x - 20) * (x - 20) / 2;
  };
  const auto mode_at = [&](double x, double precision) {
    const Site site(density, Position::Constant(1, x));
    return Mode(site.position, site.log_density, Matrix::Constant(1, 1, precision));
  };
  const auto modes =
      distinct_modes(density, {mode_at(-20, 70), mode_at(20, 1.5), mode_at(20.3, 1)});
  REQUIRE(modes.size() == 2);
  const Chains chains = run_chains(density, modes, {}, 1);
  const auto left = std::count_if(chains.positions.begin(), chains.positions.end(),
                                  [](const Position& p) { return p[0] < 0; });
  CHECK(static_cast<double>(left) / 4000 == Approx(0.2).margin(0.025));
}

TEST_CASE("effective sample sizes and R-hat follow their theory") {
  for (const double memory : {0.0, 0.8, -0.3}) {
    const Convergence found = convergence_of(autoregressive_chains(memory, 10000), 4);
    CHECK(found.ess_bulk == near(40000 * (1 - memory) / (1 + memory), 0.1));
    CHECK(found.rhat == Approx(1).margin(0.003));
  }
  CHECK(convergence_of(autoregressive_chains(0, 10000), 4).ess_tail == near(40000, 0.1));
  // One chain of four is off by 1, so the variance between the eight halves is 3/14.
  CHECK(convergence_of(autoregressive_chains(0, 10000, 1), 4).rhat ==
        near(std::sqrt(1 + 3.0 / 14), 0.01));

  SECTION("a chain that differs only in spread is seen") {
    Vector draws = autoregressive_chains(0, 1000);
    for (std::size_t n = 0; n < 1000; ++n) draws[n] *= 3;
    CHECK(convergence_of(draws, 4).rhat > 1.1);
  }
  SECTION("heavy tails change nothing, since only ranks count") {
    Vector draws = autoregressive_chains(0.5, 1000);
    const double before = convergence_of(draws, 4).ess_bulk;
    for (double& x : draws) x = std::sinh(10 * x);
    CHECK(convergence_of(draws, 4).ess_bulk == near(before, 1e-12));
  }
}

}  // namespace fracalib::testing
