#include "estimators/studies.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace fracalib::testing {
namespace {

const std::string kCamp = "fit " + case_file("fits/small-outbreak.csv") +
                          " --model sir --observe I=ill --set N=600 --set init.I=2 --set order=1 "
                          "--loss negbin ";

Study poisson_line(double level, std::uint64_t seed) {
  Study study = line_study("--loss poisson --starts 1 --set b=0");
  Random random(seed);
  for (double& count : study.columns[1].numbers) count = random.poisson(level);
  return study;
}

}  // namespace

TEST_CASE("overdispersed counts get advice and no verdict under poisson") {
  for (int seed = 1; seed <= 6; ++seed) {
    Study study = outbreak(1, seed, "--starts 2");
    study.loss = "poisson";
    const Comparison result = compare(study);
    CHECK_THAT(warning(result.candidates[0].warnings, "overdispersed"), Contains("negbin"));
    CHECK_THAT(result.order_tests.at(0).verdict, Contains("withheld") && Contains("negbin"));
    CHECK_FALSE(result.order_tests[0].supported.has_value());
  }
}

TEST_CASE("true Poisson counts are seldom called overdispersed") {
  const double level = GENERATE(0.2, 3, 500);
  int alarms = 0;
  for (int seed = 0; seed < 200; ++seed)
    alarms += warning(fit(poisson_line(level, seed)).warnings, "overdispersed").empty() ? 0 : 1;
  CHECK(alarms <= 6);  // three standard deviations from 2
}

TEST_CASE("a prediction of 0 against a positive count is named with its row") {
  for (const std::string loss : {"log-rmse", "poisson", "negbin"}) {
    const std::string line = fmt::format(
        "fit {} --model sir --observe R=removed --set N=5000 --set init.I=20 --set order=1 --loss "
        "{}",
        case_file("fits/removed-at-origin.csv"), loss);
    CAPTURE(loss);
    CHECK_THAT(warning(fit(settings_of(line)).warnings, "degenerate-likelihood"),
               Contains("removed-at-origin.csv:2") && Contains("--from"));
    CHECK(warning(fit(settings_of(line + " --from 1")).warnings, "degenerate-likelihood").empty());
  }
}

TEST_CASE("a series that is fitted exactly under its own variance gets no intervals") {
  const std::string line = fmt::format(
      "fit {} --model {} --observe 'increase(reported)=cases' --observe sero=sero --free beta,rho ",
      case_file("fits/one-survey.csv"), case_file("fits/cases-and-deaths.toml"));
  for (const std::string noise :
       {"--separate-variances", "--noise reported=negbin --noise sero=lognormal"}) {
    CAPTURE(noise);
    const Fit result = fit(settings_of(line + noise));
    CHECK_THAT(warning(result.warnings, "degenerate-likelihood"),
               Contains("'sero' (1 row)") && Contains("--noise 'sero=normal(SD)'"));
    CHECK(std::isnan(result["beta"].standard_error));
    CHECK(std::isnan(result.metrics.aicc));
  }
  CHECK(fit(settings_of(line + "--noise 'sero=normal(0.02)'"))["beta"].standard_error > 1e-4);
  CHECK_THAT(warning(fit(line_study("--to -29")).warnings, "degenerate-likelihood"),
             Contains("use up all 2 rows"));
}

TEST_CASE("a dispersion has a true profile") {
  const Fit result = fit(settings_of(kCamp + "--intervals profile"));
  CHECK(result["dispersion"].lower == near(11.13, 1e-3));
  const Fit at_end =
      fit(settings_of(fmt::format("{}--set dispersion={}", kCamp, result["dispersion"].upper)));
  CHECK(2 * (result.metrics.log_likelihood - at_end.metrics.log_likelihood) == near(3.8415, 2e-3));
  Study steady = poisson_line(50, 2);
  steady.loss = "negbin";
  steady.intervals = "profile";
  const Parameter dispersion = fit(steady)["dispersion"];
  CHECK(dispersion.lower > 20);
  CHECK(dispersion.upper == kInfinity);
}

TEST_CASE("a standard deviation has its closed-form profile and a bootstrap like it") {
  const Parameter sd = fit(line_study("--noise normal --intervals profile"))["sd"];
  for (const double end : {sd.lower, sd.upper})
    CHECK(61 * (2 * std::log(end / sd.value) + std::pow(sd.value / end, 2) - 1) ==
          near(3.8415, 2e-3));
  const Parameter drawn = fit(line_study("--noise normal --intervals bootstrap"))["sd"];
  CHECK(drawn.lower != fit(line_study("--noise normal"))["sd"].lower);
  CHECK(width(drawn) == near(width(sd), 0.2));
}

TEST_CASE("each series of counts can have its own dispersion") {
  const Fit result = fit(settings_of(
      fmt::format("fit {0}.csv --model {0}.toml --observe 'increase(reported)=cases' --observe "
                  "'increase(dead)=deaths' --loss negbin --separate-variances --intervals profile",
                  case_file("fits/cases-and-deaths"))));
  CHECK(result.metrics.log_likelihood == Approx(-574.7235).margin(1e-3));
  CHECK(result["dispersion.reported"].upper < result["dispersion.dead"].lower);
}

TEST_CASE("a profile that levels off below the threshold is open at that end") {
  Study study = settings_of("fit --intervals profile");
  study.model = Model::parse(
      "[parameters]\na = { value = 5, free = true }\nb = { value = 3, free = true }\n"
      "fast = { value = 1, free = true }\nslow = { value = 0.2, free = true }\n"
      "[outputs]\ny = 'a*exp(-fast*t) + b*exp(-slow*t)'");
  const int seed = GENERATE(range(1, 9));
  Random random(seed);
  study.columns = {{"t"}, {"y"}};
  for (int k = 0; k <= 24; ++k) {
    const double t = k / 4.0;
    study.columns[0].numbers.push_back(t);
    study.columns[1].numbers.push_back(5 * std::exp(-0.8 * t) + 3 * std::exp(-0.4 * t) +
                                       0.05 * random.normal());
  }
  const Fit result = fit(study);
  // As the rates meet, the sum tends to this, whatever its amplitudes are.
  study.model = Model::parse(
      "[parameters]\na = { value = 5, free = true }\nb = { value = 1, free = true }\n"
      "rate = { value = 1, free = true }\n[outputs]\ny = '(a + b*t)*exp(-rate*t)'");
  const double rise = std::pow(fit(study).metrics.rmse / result.metrics.rmse, 2) - 1;
  const bool is_open = rise < std::pow(two_sided_quantile(0.95, 21), 2) / 21;
  for (const char* name : {"a", "b"}) {
    CAPTURE(seed, name, rise, result[name].value);
    for (const double end : {result[name].lower, result[name].upper})
      CHECK((is_open ? !std::isfinite(end) : std::abs(end) < 100));
  }
}

}  // namespace fracalib::testing
