#include "helpers.hpp"

namespace fracalib::testing {
namespace {

struct Scale {
  std::string text;
  double dense_until = 0;  // the scale starts with [0, dense_until]
  Vector points;           // and goes on with these
};

std::vector<Scale> scales() {
  Scale steps{"{0.5*n : n >= 0}", 0, {}};
  for (int n = 1; n <= 40; ++n) steps.points.push_back(0.5 * n);
  Scale itatiaia{"[0, 7] + {7 + 7/2^n : n >= 1} + {14 + 3.5*n : n >= 0}", 7, {}};
  for (int n = 48; n >= 1; --n) itatiaia.points.push_back(7 + std::ldexp(7, -n));
  itatiaia.points.insert(itatiaia.points.end(), {14, 17.5, 21, 24.5});
  return {{"real", 20, {}}, steps, {"{n^2 : n >= 0}", 0, {1, 4, 9, 16, 25}}, itatiaia};
}

double solved(const Scale& scale, const std::string& settings) {
  const double end = scale.points.empty() ? scale.dense_until : scale.points.back();
  return simulate(
      settings_of(fmt::format("simulate --model sis-timescale --time-scale '{}' --times {} {}",
                              scale.text, end, settings)))["I"][0];
}

constexpr double kPopulation = 28783;
constexpr double kInfected = 615;

}  // namespace

TEST_CASE("SIS on a time scale matches its closed form") {
  for (const Scale& scale : scales()) {
    for (const auto& [beta, a, d] :
         {std::tuple(0.25, 0.0, 0.5), {0.3, 0.02, 0.24}, {0.3, 0.05, 0.25}}) {
      const double excess = a + d - beta;
      double exponential = std::exp(excess * scale.dense_until);
      double integral = scale.dense_until;
      double now = scale.dense_until;
      for (const double next : scale.points) {
        const double mu = next - std::exchange(now, next);
        exponential *= 1 + mu * excess / (1 - mu * a);
        integral += mu / (1 - mu * a);
      }
      const double g = kPopulation * excess / beta;
      const double expected = std::abs(excess) < 1e-12
                                  ? 1 / (1 / kInfected + beta / kPopulation * integral)
                                  : g * kInfected / (exponential * (g + kInfected) - kInfected);
      CAPTURE(scale.text, beta, a, d);
      CHECK(solved(scale, fmt::format("--set beta={} --set a={} --set delta={}", beta, a, d)) ==
            near(expected, 1e-7));
    }
  }
}

TEST_CASE("SIS on a time scale matches its linear form under seasonal parameters") {
  // The rates of N and of u = 1/I, at graininess mu.
  const auto rates = [](double t, double mu, double n, double u) {
    const double beta = 0.3 + 0.05 * std::sin(t);
    const double a = 0.02 + 0.01 * std::cos(t);
    const double growth = a * (30000 + 2000 * std::sin(t / 2) - n);
    const double next = n + mu * growth;
    return std::pair(growth, ((a + 0.3 + 0.02 * std::cos(t) - beta * n / next) * u + beta / next) /
                                 (1 - mu * a));
  };
  for (const Scale& scale : scales()) {
    double n = kPopulation;
    double u = 1 / kInfected;
    constexpr int kSteps = 100'000;
    const double h = scale.dense_until / kSteps;
    for (int k = 0; k < kSteps; ++k) {
      const auto [dn, du] = rates(k * h, 0, n, u);
      const auto [middle_dn, middle_du] = rates((k + 0.5) * h, 0, n + h * dn / 2, u + h * du / 2);
      n += h * middle_dn;
      u += h * middle_du;
    }
    double now = scale.dense_until;
    for (const double next : scale.points) {
      const auto [dn, du] = rates(now, next - now, n, u);
      n += (next - now) * dn;
      u += (next - std::exchange(now, next)) * du;
    }
    CAPTURE(scale.text);
    CHECK(solved(scale,
                 "--set 'beta=0.3 + 0.05*sin(t)' --set 'a=0.02 + 0.01*cos(t)' --set 'delta=0.3 + "
                 "0.02*cos(t)' "
                 "--set 'K=30000 + 2000*sin(t/2)'") == near(1 / u, 1e-7));
  }
}

TEST_CASE("any model runs on a scale with a limit point from the left") {
  Study study = settings_of("simulate --time-scale '{1 - 1/2^n : n >= 0} + [1, 2]' --times 2");
  study.model = Model::parse("[states]\ny = { initial = 1, rate = '-next(y)' }");
  double expected = std::exp(-1.0);
  for (int n = 1; n < 60; ++n) expected /= 1 + std::ldexp(1, -n);
  CHECK(simulate(study)["y"][0] == near(expected, 1e-8));
}

TEST_CASE("what a time scale cannot do is a clear error") {
  const std::string base = "simulate --model sis-timescale ";
  CHECK_THAT(refusal(base + "--times 12"),
             Contains("not in the time scale") && Contains("10.5 and 14"));
  CHECK_THAT(refusal(base + "--times 7 --set order=0.8"), Contains("order 1"));
  CHECK_THAT(refusal(base + "--times 7 --time-scale '[0, 7] + {n : n >'"),
             Contains("--time-scale"));
  CHECK_THAT(refusal(base + "--times 7 --time-scale '{1e-9*n : n >= 0}'"), Contains("points"));
  for (const char* setting : {"beta=2", "a=0.5"}) {
    const Output output = run(base + "--times 21 --set " + setting);
    CHECK(output.status == 1);
    CHECK_THAT(output.error, Contains("regressivity"));
  }
}

}  // namespace fracalib::testing
