#include "estimators/studies.hpp"

namespace fracalib::testing {
namespace {

double band(const Prediction& row) { return row.upper - row.lower; }

}  // namespace

TEST_CASE("one weight for every row changes no band") {
  for (const std::string options :
       {"", "--loss log-rmse", "--noise laplace", "--loss huber --replicates 20"}) {
    CAPTURE(options);
    const Fit plain = fit(line_study("--holdout 5 --forecast 2 " + options));
    const Fit weighted = fit(line_study("--holdout 5 --forecast 2 --weight 100 " + options));
    CHECK(band(weighted.forecast.at(1)) == near(band(plain.forecast.at(1)), 1e-3));
    CHECK(weighted.holdout.value().weighted_interval_score ==
          near(plain.holdout.value().weighted_interval_score, 1e-3));
  }
}

TEST_CASE("a held-out row has its own weight and a forecast that of the last row fitted") {
  Study study = line_study("--holdout 2 --forecast 1 --weight w --observe y=y");
  study.columns.push_back({"w", Vector(61, 1)});
  study.columns[2].numbers[58] = 0.25;
  study.columns[2].numbers[60] = 0.01;
  const Fit result = fit(study);
  const double usual = band(result.holdout.value().rows.at(0));
  CHECK(band(result.holdout->rows.at(1)) == near(10 * usual, 0.06));
  CHECK(band(result.forecast.at(0)) == near(2 * usual, 0.06));
}

TEST_CASE("a series that is weighted up gets a narrower band") {
  const Fit result = fit(settings_of(
      fmt::format("fit {0}.csv --model {0}.toml --observe I=ill --observe dead=dead --weight "
                  "dead=100 --holdout 6",
                  case_file("fits/ill-and-dead"))));
  CHECK(result.holdout.value().weighted_interval_score == near(3.996, 0.05));
}

TEST_CASE("a weight on counts is so many copies of the row in every method") {
  const std::string loss = GENERATE("poisson", "negbin");
  const std::string method = GENERATE("wald", "profile", "bootstrap --replicates 300");
  CAPTURE(loss, method);
  Study study = outbreak(1, 3, "--set order=1 --intervals " + method);
  study.loss = loss;
  // Equal copies have correlated residuals, so their own bootstrap would draw them in blocks.
  const bool is_drawn = study.intervals == "bootstrap";
  Study copies = repeated(study, 4);
  if (is_drawn) copies.intervals = "wald";
  const Fit expected = fit(copies);
  study.weight = {"4"};
  const Fit weighted = fit(study);
  CHECK(width(weighted["beta"]) == near(width(expected["beta"]), is_drawn ? 0.15 : 1e-3));
  CHECK(weighted.metrics.aicc == near(expected.metrics.aicc, 1e-9));
  CHECK(weighted.metrics.bic == near(expected.metrics.bic, 1e-9));
}

TEST_CASE("a rate that only a prior fixes has the prior's width by every method") {
  const std::string prior = GENERATE("normal(0.2,0.03)", "lognormal(-1.60944,0.15)");
  const std::string method = GENERATE("wald", "profile", "bootstrap --replicates 400");
  CAPTURE(prior, method);
  const Fit result = fit(
      new_cases("early-growth.csv",
                fmt::format("--set N=1e7 --free beta,gamma,init.I --loss poisson --prior gamma={} "
                            "--intervals {}",
                            prior, method)));
  CHECK(width(result["gamma"]) == near(2 * 1.96 * 0.03, 0.12));
}

TEST_CASE("the test of the order counts the priors as the profile does") {
  const auto statistic = [](const std::string& options) {
    return compare(outbreak(0.8, 1, options)).order_tests.at(0).statistic;
  };
  const auto deviance = [](const std::string& options, double centre) {
    const Fit result = fit(outbreak(0.8, 1, options));
    return -2 * result.metrics.log_likelihood +
           std::pow((result["gamma"].value - centre) / 0.01, 2);
  };
  const std::string prior = "--prior 'gamma=normal(0.22,0.01)'";
  CHECK(statistic(prior) ==
        near(deviance(prior + " --set order=1", 0.22) - deviance(prior, 0.22), 1e-5));
  CHECK(statistic("--prior 'order=normal(0.8,0.05)'") > statistic("") + 12);
}

}  // namespace fracalib::testing
