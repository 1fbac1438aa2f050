#include <future>
#include <numbers>

#include "helpers.hpp"

namespace fracalib::testing {
namespace {

Vector differences_of(const std::function<double(const Vector&)>& f, const Vector& x) {
  Vector slopes;
  for (std::size_t i = 0; i < x.size(); ++i) {
    Vector low = x;
    Vector high = x;
    low[i] *= 1 - 1e-6;
    high[i] *= 1 + 1e-6;
    slopes.push_back((f(high) - f(low)) / (high[i] - low[i]));
  }
  return slopes;
}

Model straight_line() {
  return Model::parse(
      "[parameters]\na = { value = 1, free = true }\nb = { value = 1, free = true }\n"
      "[outputs]\ny = 'a + b*t'\nz = 'b*t'");
}

}  // namespace

TEST_CASE("a problem gains a term, a group and a prior in code") {
  const ObservedSeries y{"y", {0, 1, 2, 3}, {1.1, 2.9, 5.2, 6.8}, NoiseFamily::kNormal, {0.5}};
  const ObservedSeries z{"z", {1, 2}, {2.5, 3.5}, NoiseFamily::kNormal, {0.5}};
  const Problem line(straight_line(), {y});
  const Vector x = {1, 2};
  const auto half_squares = [](const Vector& misses) {
    return as_column(misses).squaredNorm() / 0.5;
  };
  const double of_y = half_squares({0.1, 0.1, 0.2, 0.2});
  const double of_z = half_squares({0.5, 0.5});
  CHECK(line.value(x) == near(of_y, 1e-12));
  CHECK(line.with_term(z).value(x) == near(of_y + of_z, 1e-12));
  CHECK(line.with_prior("b", "normal(1, 2)").value(x) == near(of_y + 0.125, 1e-12));
  // The second group observes what the first does not.
  CHECK(line.with_group("other", {z}).value(x) == near(of_y + of_z, 1e-12));

  const Problem apart = line.with_group("other", {z}, {{.name = "b", .value = 3, .free = true}});
  CHECK(apart.names() == Names{"a", "b[first]", "b[other]"});
  CHECK(apart.start()[2] == 3);
  CHECK(apart.fit()["b[other]"].value == near((2.5 + 2 * 3.5) / 5, 1e-7));

  const Problem shifted =
      Problem(straight_line(), {y}, {{"a", 1}}).with_group("other", {y}, {{"a", 0}});
  CHECK(shifted.predictions(Vector{2}) == Vector{1, 3, 5, 7, 0, 2, 4, 6});

  CHECK_THROWS_WITH(line.with_group("first", {y}), Contains("no other has"));
  CHECK_THROWS_WITH(line.with_group("other", {y}, {{"a", 0}}),
                    Contains("other groups need a value"));
  CHECK_THROWS_WITH(line.with_group("other", {{"y", {1}, {1}}}),
                    Contains("same noise in every group"));
  const Problem studied(settings_of("fit boarding-school --model sir"));
  CHECK_THROWS_WITH(studied.with_term(y), Contains("came from a study"));
  CHECK(studied.with_prior("beta", "lognormal(0, 1)").residuals(studied.start()).size() == 15);
}

TEST_CASE("a problem's value, gradient, residuals and density agree with each other") {
  const std::string options =
      GENERATE("", "--loss negbin", "--loss log-rmse --separate-variances",
               "--noise I=lognormal --noise R=negbin",
               "--noise 'normal(s + 0.1*predicted)' --start s=3", "--noise laplace(40)",
               "--loss negbin --prior dispersion=lognormal(2,1) --prior R0=normal(2,0.1)",
               "--prior beta=lognormal(-1,0.2)", "--by town --each beta --loss poisson");
  CAPTURE(options);
  const Problem problem(
      settings_of("fit " + example("towns.csv") +
                  (options.starts_with("--by") ? "" : " --where 'town=Town A'") +
                  " --model sir --set N=@population --set init.I=10 --observe I=ill --observe "
                  "'increase(R)=reported' --start beta=0.5 --start gamma=0.2 --start order=0.9 "
                  "--tolerance 1e-12 " +
                  options));
  const Vector x = problem.start();
  Vector gradient(x.size());
  const double value = problem.value(x, gradient);
  CHECK(value == near(problem.value(x), 1e-10));
  CHECK(relative_error(gradient, differences_of([&](const Vector& at) { return problem.value(at); },
                                                x)) < 1e-5);

  const Vector residuals = problem.residuals(x);
  CHECK(dot(residuals, residuals) / 2 == near(value, 1e-9));
  const std::vector<Vector> jacobian = problem.jacobian(x);
  Vector product(x.size());
  for (std::size_t row = 0; row < residuals.size(); ++row) {
    for (std::size_t i = 0; i < x.size(); ++i) product[i] += jacobian[row][i] * residuals[row];
  }
  CHECK(relative_error(product, gradient) < 1e-7);

  problem.log_density(x, gradient);
  CHECK(relative_error(
            gradient,
            differences_of([&](const Vector& at) { return problem.log_density(at); }, x)) < 1e-5);
}

TEST_CASE("a problem made in code has the closed forms") {
  Study options;
  options.prior = {"a=normal(0,2)"};
  const Problem problem(
      straight_line(),
      {{.output = "y", .t = {2, 1, 1, 3}, .values = {5, 3, 4, kNaN}, .sizes = {2}},
       {"z", {1}, {2}, NoiseFamily::kPoisson}},
      {{"a", 0, -5, 5, true}, {.name = "b", .value = 2, .free = true}}, options);
  CHECK(problem.names() == Names{"a", "b"});
  CHECK(problem.lower() == Vector{-5, -kInfinity});
  CHECK(problem.start() == Vector{0, 2});
  CHECK(problem.observed() == Vector{3, 4, 5, 2});
  const Vector x = {1, 2};
  CHECK(problem.predictions(x) == Vector{3, 3, 5, 2});
  const double normalizer = std::log(2 * std::sqrt(2 * std::numbers::pi));
  CHECK(problem.log_density(x) == near(-4 * normalizer - 2.0 / 8 + std::log(2) - 2, 1e-12));
  CHECK(problem.jacobian(x)[2] == Vector{0.5, 1});
}

TEST_CASE("a problem fits as its study does, or from a given start") {
  const Study study = settings_of("fit boarding-school --model sir");
  const Problem problem(study);
  CHECK(problem.fit()["beta"].upper == fit(study)["beta"].upper);
  CHECK(problem.fit().solves == fit(study).solves);
  const Fit local = problem.fit(Vector{1.6, 0.4, 0.99});
  CHECK(local["beta"].value == printed("1.66923"));
  CHECK(local.solves < 30);
  CHECK_THROWS_WITH(problem.fit(Vector{1.6, 0.4, 2}), Contains("order, 2, lies outside"));
}

TEST_CASE("a failed solve is no number") {
  const Problem problem(settings_of("fit boarding-school --model sir"));
  const Vector x =
      GENERATE(Vector{1, 0.5, 1.5}, Vector{1, 0.5, 0}, Vector{kNaN, 0.5, 1}, Vector{-1, 0.5, 0.5});
  Vector gradient(3);
  CHECK(problem.value(x) == kInfinity);
  CHECK(problem.value(x, gradient) == kInfinity);
  CHECK(std::isnan(gradient[0]));
  CHECK(problem.residuals(x) == Vector(14, kInfinity));
  CHECK(problem.log_density(x) == -kInfinity);
  CHECK_THROWS_AS(problem.predictions(x), ComputationError);
  CHECK_THROWS_AS(problem.jacobian(x), ComputationError);
}

TEST_CASE("threads may share a problem") {
  const Problem problem(settings_of("fit boarding-school --model sir"));
  const auto trace = [&] {
    Vector values;
    Vector gradient(3);
    for (int k = 0; k < 100; ++k) {
      values.push_back(problem.value(Vector{1.5, 0.5, 0.5 + 0.005 * k}, gradient));
      values.push_back(gradient[2]);
    }
    return values;
  };
  auto first = std::async(std::launch::async, trace);
  auto second = std::async(std::launch::async, trace);
  const Vector here = trace();
  CHECK(first.get() == here);
  CHECK(second.get() == here);
}

TEST_CASE("a problem refuses what it cannot take") {
  const Problem problem(settings_of("fit boarding-school --model sir --loss mae"));
  CHECK_THROWS_WITH(problem.value(Vector{1}), Contains("one for each of: beta, gamma, order"));
  CHECK_THROWS_WITH(problem.log_density(problem.start()), Contains("no likelihood"));
  const auto make = [](const ObservedSeries& series, const Study& options = {}) {
    return Problem(straight_line(), {series}, {}, options);
  };
  CHECK_THROWS_WITH(make({"y", {1, 2}, {1, 2, 3}}), Contains("2 times for 3 values"));
  CHECK_THROWS_WITH(make({"w", {1, 2}, {1, 2}}), Contains("no output 'w'"));
  CHECK_THROWS_WITH(make({.output = "y", .t = {1, 2}, .values = {1, 2}, .sizes = {-1}}),
                    Contains("must be positive"));
  CHECK_THROWS_WITH(make({"y", {1, 2}, {1, 2}}, settings_of("fit --smooth 3")),
                    Contains("--smooth"));
}

}  // namespace fracalib::testing
