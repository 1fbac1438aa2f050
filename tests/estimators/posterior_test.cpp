#include <numbers>

#include "estimators/studies.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace fracalib::testing {
namespace {

Study sampled(const std::string& options) {
  return settings_of("fit " + options + " --intervals posterior");
}

// A model with no states, fitted to these values with noise of size 1.
Study sampled_formula(const std::string& parameters, const std::string& output,
                      const Vector& values, const std::string& options = "") {
  Study study = sampled("--time t --observe y=v --noise 'normal(1)' " + options);
  study.model = Model::parse("[parameters]\n" + parameters + "\n[outputs]\ny = '" + output + "'");
  study.columns = {{"t"}, {"v", values}};
  for (std::size_t i = 0; i < values.size(); ++i)
    study.columns[0].numbers.push_back(static_cast<double>(i + 1));
  return study;
}

double monte_carlo_error(const Parameter& p) { return p.standard_error / std::sqrt(p.ess_bulk); }

// The posterior of a problem's free values on a grid, by the midpoint rule. Each prior is
// uniform on the scale of its side.
class Quadrature {
 public:
  struct Side {
    double from;
    double to;
    bool is_logarithmic;
  };

  Quadrature(std::vector<Side> sides, int cells,
             const std::function<double(const Vector&)>& log_density)
      : sides_(std::move(sides)), cells_(cells), marginals_(sides_.size(), Vector(cells)) {
    const auto count = static_cast<int>(std::lround(std::pow(cells, sides_.size())));
    Vector values(sides_.size());
    std::vector<int> place(sides_.size());
    for (int n = 0; n < count; ++n) {
      int rest = n;
      for (std::size_t i = 0; i < sides_.size(); ++i, rest /= cells) {
        place[i] = rest % cells;
        values[i] = value_at(i, place[i] + 0.5);
      }
      const double mass = std::exp(log_density(values));
      for (std::size_t i = 0; i < sides_.size(); ++i) marginals_[i][place[i]] += mass;
      total_ += mass;
    }
  }

  void check(std::size_t i, const Parameter& drawn) const {
    INFO(drawn.name);
    double mean = 0;
    for (int k = 0; k < cells_; ++k) mean += marginals_[i][k] / total_ * value_at(i, k + 0.5);
    CHECK(drawn.mean == Approx(mean).margin(4 * monte_carlo_error(drawn)));
    const double margin = 4 * std::sqrt(0.025 * 0.975 / drawn.ess_tail);
    CHECK(share_below(i, drawn.lower) == Approx(0.025).margin(margin));
    CHECK(share_below(i, drawn.upper) == Approx(0.975).margin(margin));
  }

 private:
  [[nodiscard]] double value_at(std::size_t i, double place) const {
    const auto [from, to, is_logarithmic] = sides_[i];
    return is_logarithmic ? from * std::pow(to / from, place / cells_)
                          : std::lerp(from, to, place / cells_);
  }

  [[nodiscard]] double share_below(std::size_t i, double value) const {
    double sum = 0;
    for (int k = 0; k < cells_; ++k) {
      const double from = value_at(i, k);
      sum += marginals_[i][k] * std::clamp((value - from) / (value_at(i, k + 1) - from), 0.0, 1.0);
    }
    return sum / total_;
  }

  std::vector<Side> sides_;
  int cells_;
  std::vector<Vector> marginals_;
  double total_ = 0;
};

// Integrating out a standard deviation that is uniform on the log scale leaves RMSE^-n.
double school_log_density(const Problem& problem, const Vector& observed, const Vector& values) {
  const Vector predicted = problem.predictions(values);
  double squares = 0;
  for (std::size_t i = 0; i < observed.size(); ++i)
    squares += (predicted[i] - observed[i]) * (predicted[i] - observed[i]);
  return -7 * std::log(squares / 4000);
}

}  // namespace

TEST_CASE("the boarding school's posterior agrees with quadrature") {
  const bool frees_order = GENERATE(false, true);
  const Study study = sampled(std::string("boarding-school --model sir --draws 2500 --free ") +
                              (frees_order ? "beta,gamma,order" : "beta,gamma"));
  const Fit found = fit(study);
  const Problem problem(study);
  std::vector<Quadrature::Side> sides = {{1.5, 2.0, true}, {0.33, 0.58, true}};
  if (frees_order) sides.push_back({0.86, 1, false});
  const Quadrature grid(sides, frees_order ? 40 : 100, [&](const Vector& values) {
    return school_log_density(problem, found.series[0].observed, values);
  });
  grid.check(0, found["beta"]);
  grid.check(1, found["gamma"]);
  if (frees_order) grid.check(2, found["order"]);
  CHECK(found["beta"].value == printed("1.6692"));  // still the optimum
  CHECK(found["R0"].rhat < 1.01);
  CHECK(found.sampler.value().divergences == 0);
}

TEST_CASE("a line's posterior is Student's t") {
  const Fit wald = fit(line_study(""));
  const Fit drawn = fit(line_study("--intervals posterior --draws 5000 --forecast 2"));
  CHECK(drawn["b"].mean == Approx(wald["b"].value).margin(4 * monte_carlo_error(drawn["b"])));
  CHECK(width(drawn["b"]) == near(width(wald["b"]), 0.04));
  const Fit ahead = fit(line_study("--forecast 2"));
  CHECK(drawn.forecast[1].upper - drawn.forecast[1].lower ==
        near(ahead.forecast[1].upper - ahead.forecast[1].lower, 0.08));
}

TEST_CASE("a skewed posterior on a bound has its known moments") {
  // Four values of mean -1 leave the tail of a normal distribution beyond two deviations.
  const Fit found = fit(sampled_formula("a = { value = 1, min = 0, free = true }", "a",
                                        {-1, -2, 0, -1}, "--draws 2500"));
  const double hazard =
      std::exp(-2) / std::sqrt(2 * std::numbers::pi) / (std::erfc(std::numbers::sqrt2) / 2);
  CHECK(found["a"].mean == Approx((hazard - 2) / 2).margin(4 * monte_carlo_error(found["a"])));
  CHECK(found["a"].standard_error == near(std::sqrt(1 - hazard * (hazard - 2)) / 2, 0.06));
  CHECK_THAT(warning(found.warnings, "at-bound"), Contains("the data do not rule it out"));
}

TEST_CASE("a value that the data say nothing of is drawn from its prior") {
  const auto [prior, mean, deviation] = GENERATE(table<std::string, double, double>(
      {{"uniform(2,5)", 3.5, std::sqrt(0.75)},
       {"gamma(3,2)", 1.5, std::sqrt(0.75)},
       {"beta(2,6)", 0.25, std::sqrt(12.0 / 576)},
       {"half-normal(2)", 2 * std::sqrt(2 / std::numbers::pi),
        2 * std::sqrt(1 - 2 / std::numbers::pi)},
       {"normal(4,0.5)", 4, 0.5},
       {"lognormal(0,0.3)", std::exp(0.045), std::sqrt(std::expm1(0.09) * std::exp(0.09))}}));
  // The one is searched on the log scale, and the other is not.
  const std::string bounds = GENERATE("min = 1e-9, max = 1e3", "min = 0");
  INFO(prior << ", " << bounds);
  const Fit found = fit(sampled_formula(
      "a = { value = 1, free = true }\nb = { value = 0.5, free = true, " + bounds + " }",
      "a + 1e-12*b", {1, 2, 3, 2}, "--draws 2500 --prior 'b=" + prior + "'"));
  CHECK(found["b"].mean == Approx(mean).margin(4 * monte_carlo_error(found["b"])));
  CHECK(found["b"].standard_error == near(deviation, 0.06));
}

TEST_CASE("a mistaken prior is refused with its form") {
  const std::string line = "fit boarding-school --model sir --prior ";
  CHECK_THAT(refusal(line + "'beta=gamma(2)'"), Contains("gamma(shape,rate)"));
  CHECK_THAT(refusal(line + "'beta=uniform(3,1)'"), Contains("lo must be below hi"));
  CHECK_THAT(refusal(line + "'beta=cauchy(0,1)'"), Contains("half-normal(s)"));
  CHECK_THAT(refusal(line + "'order=uniform(2,3)'"), Contains("order"));
}

TEST_CASE("a funnel raises the divergence warning") {
  // The data fix only a exp(v), so the room for a narrows without end as v grows.
  const Fit found = fit(sampled_formula(
      "v = { value = 0, free = true }\na = { value = 0, free = true }\nb = { value = 0, free = "
      "true }",
      "(a + b*(t - 2.5))*exp(v)", {0.1, -0.1, -0.1, 0.1},
      "--prior 'v=normal(8,4)' --prior 'a=normal(0,1000)' --prior 'b=normal(0,1000)'"));
  CHECK(found.sampler.value().divergences > 0);
  CHECK_THAT(warning(found.warnings, "divergences"), Contains("--prior"));
}

TEST_CASE("an improper posterior is refused, with the value to blame") {
  const std::string two = "a = { value = 1, free = true }\nk = { value = 1, min = 0, free = true }";
  const Vector level = {5, 5.2, 4.9, 5.1, 5, 4.8};
  CHECK_THROWS_WITH(fit(sampled_formula(two, "a*(1 - exp(-k*t))", level)),
                    Contains("improper") && Contains("limit k from above"));
  CHECK_THROWS_WITH(fit(sampled_formula(two, "a + k", level)), Contains("improper"));
  const Fit mended =
      fit(sampled_formula(two, "a*(1 - exp(-k*t))", level, "--prior 'k=gamma(4,1)'"));
  CHECK(mended["k"].rhat < 1.01);
}

TEST_CASE("the chains say whether they saw the search's other optima") {
  const Fit found = fit(sampled_formula("a = { value = 1, min = -9, max = 9, free = true }", "a^2",
                                        {25, 24, 26, 25, 25, 25}));
  CHECK_THAT(warning(found.warnings, "several-optima"),
             Contains("2 good optima") && Contains("moved freely"));
  CHECK(found["a"].mean == Approx(0).margin(0.5));
}

TEST_CASE("draws depend on the seed, and not on the threads") {
  const auto draws = [](const std::string& options) {
    return fit(sampled("boarding-school --model sir --loss negbin --draws 50 " + options))
        .draws[0]
        .numbers;
  };
  const Vector alone = draws("--threads 1");
  CHECK(alone.size() == 200);
  CHECK(alone == draws("--threads 3"));
  CHECK(alone != draws("--seed 2"));
}

TEST_CASE("short chains are warned of, and the default priors are told") {
  const Fit found =
      fit(sampled("boarding-school --model sir --draws 30 --prior 'beta=normal(2,1)'"));
  CHECK_THAT(warning(found.warnings, "few-effective-draws"), Contains("Try --draws"));
  CHECK_THAT(join(found.notes), Contains("uniform within its bounds: gamma on a log scale"));
}

TEST_CASE("a joint fit and a varying parameter are sampled") {
  const auto agree = [](const std::string& options, const std::string& name) {
    const Parameter wald = fit(settings_of("fit " + options))[name];
    const Fit drawn = fit(sampled(options + " --draws 300"));
    CHECK(drawn[name].median == Approx(wald.value).margin(0.7 * wald.standard_error));
    CHECK(drawn[name].standard_error == near(wald.standard_error, 0.4));
    return drawn;
  };
  agree(example("towns.csv") +
            " --by town --model sir --set N=8000 --set order=1 --observe I=ill --loss log-rmse "
            "--each beta",
        "beta[Town B]");
  const Fit waves = agree("boarding-school --model sir --set order=1 --vary beta=4", "gamma");
  const Varying& beta = waves.varying[0];
  for (std::size_t i = 0; i < beta.t.size(); ++i) {
    CHECK(beta.lower[i] < beta.value[i]);
    CHECK(beta.value[i] < beta.upper[i]);
  }
}

// Simulation-based calibration (Talts and others, 2018): a truth that is drawn from the prior has
// a uniform rank among the draws from its posterior.
TEST_CASE("the ranks of simulated truths are uniform") {
  constexpr int kOutbreaks = 40;
  Random random(11);
  std::array<Vector, 2> ranks;
  for (int n = 0; n < kOutbreaks; ++n) {
    const std::array<double, 2> truth = {std::exp(-0.7 + 0.2 * random.normal()),
                                         0.6 + 0.4 * random.uniform()};
    Study study = sampled(
        "--model logistic --set K=500 --set init.y=2 --free rho,order --time t --origin 0 "
        "--observe 'increase(y)=cases' --loss poisson --prior 'rho=lognormal(-0.7,0.2)' "
        "--prior 'order=uniform(0.6,1)' --chains 2 --draws 100");
    study.columns = {{"t", {2, 4, 6, 8, 10, 12, 14, 16}}, {"cases", Vector(8, 1)}};
    study.columns[1].numbers = Problem(study).predictions(truth);
    for (double& count : study.columns[1].numbers) count = random.poisson(count);
    const Fit found = fit(study);
    for (std::size_t k = 0; k < 2; ++k) {
      const Vector& draws = found.draws[k].numbers;
      ranks[k].push_back((as_column(draws).array() < truth[k]).cast<double>().mean());
    }
  }
  for (Vector& shares : ranks) {
    // Cramér and von Mises's statistic, which passes 0.74 once in a hundred.
    std::sort(shares.begin(), shares.end());
    double statistic = 0;
    for (int n = 0; n < kOutbreaks; ++n)
      statistic += std::pow(shares[n] - (n + 0.5) / kOutbreaks, 2);
    CHECK(statistic < 0.74);
    CHECK((as_column(shares).array() - 0.5).square().mean() == Approx(1.0 / 12).margin(0.035));
  }
}

TEST_CASE("the draws are written for R's posterior package, and shown in the report") {
  const Scratch scratch;
  const Output output =
      run("fit boarding-school --model sir --intervals posterior --chains 2 "
          "--draws 60 --json --out " +
          scratch.path("out"));
  REQUIRE(output.status == 0);
  const std::string text = read_file(scratch.path("out/draws.csv"));
  CHECK(text.starts_with(".chain,.iteration,.draw,beta,gamma,order,sd,R0\n"));
  const std::vector<Names> rows = csv_rows(text);
  REQUIRE(rows.size() == 120);
  CHECK(Names(rows[60].begin(), rows[60].begin() + 3) == Names{"2", "1", "61"});
  const double order = number(rows[60][5]);
  CHECK(number(rows[60][7]) ==
        near(std::pow(number(rows[60][3]) / number(rows[60][4]), order), 1e-9));
  for (const std::string field : {"ess_tail", "rhat", "median", "divergences", "gradients"})
    CHECK_THAT(output.out, Contains('"' + field + '"'));
  for (const std::string figure : {"pairs", "posterior-order", "trace-beta", "predictive-I"})
    CHECK_THAT(read_file(scratch.path("out/figure-" + figure + ".svg")), Contains("</svg>"));
}

}  // namespace fracalib::testing
