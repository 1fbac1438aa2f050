#include <algorithm>

#include "apps/json_helpers.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

const std::string kSirKnown = " --model sir --set N=1e5 --set init.I=50 --set gamma=0.2 ";
const std::string kBrazilWaves =
    "fit brazil-covid19 --model sir --set N=2.1e8 --set gamma=0.2 --vary beta "
    "--observe 'increase(cumulative)=increase(cases)' --loss negbin ";

Study changing(const std::string& truth, std::uint64_t seed, const std::string& options,
               const std::string& times = "0:100:2") {
  const Simulation run =
      simulate(settings_of("simulate" + kSirKnown + truth + " --times " + times));
  Study study =
      settings_of("fit" + kSirKnown + "--observe 'increase(cumulative)' --loss negbin " + options);
  study.columns = {{"t"}, {"cases"}};
  Random random(seed);
  for (std::size_t i = 1; i < run["t"].size(); ++i) {
    const double mean = std::max(run["cumulative"][i] - run["cumulative"][i - 1], 0.0);
    study.columns[0].numbers.push_back(run["t"][i]);
    study.columns[1].numbers.push_back(random.poisson(mean * random.gamma(30) / 30));
  }
  return study;
}

double swinging_beta(double t) { return 0.26 * std::exp(0.25 * std::sin(t / 12)); }
const std::string kSwinging = "--set 'beta=0.26*exp(0.25*sin(t/12))'";
const std::string kFalling = "--set 'beta=0.45*(1 - 0.3/(1 + exp((25 - t)/5)))'";

const Varying& curve_of(const Fit& fit, const std::string& name) {
  const Varying* const curve = find_named(fit.varying, name);
  REQUIRE(curve != nullptr);
  return *curve;
}

}  // namespace

TEST_CASE("a varying beta follows Brazil's waves") {
  const auto result = json_of(kBrazilWaves + GENERATE("--set order=1", ""));
  CHECK(result["status"] == "converged");
  CHECK(result["metrics"]["r2"] > 0.9);
  CHECK(result["warnings"].empty());
  CHECK(result["varying"]["Rt"]["upper"].size() == 164);
  const double k = result["metrics"]["effective_parameters"];
  CHECK((k > 20 && k < 84));
  CHECK(result["metrics"]["bic"].get<double>() ==
        near(k * std::log(164) - 2 * result["metrics"]["log_likelihood"].get<double>(), 1e-12));
}

TEST_CASE("the band covers a smooth curve about as often as it says") {
  double covered = 0;
  Vector dispersions;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const Fit result = fit(changing(kSwinging, seed, "--set order=1 --vary beta"));
    const Varying& beta = curve_of(result, "beta");
    for (std::size_t i = 0; i < beta.t.size(); ++i)
      covered += static_cast<double>(beta.lower[i] <= swinging_beta(beta.t[i]) &&
                                     swinging_beta(beta.t[i]) <= beta.upper[i]);
    dispersions.push_back(result["dispersion"].value);
  }
  CHECK(covered / (30 * 50) > 0.9);
  CHECK(covered / (30 * 50) < 0.995);
  CHECK(quantile(dispersions, 0.5) == near(30, 0.2));
}

TEST_CASE("a constant beta stays nearly constant and costs little") {
  const Fit result = fit(changing("--set beta=0.3", 1, "--set order=1 --vary beta"));
  CHECK(relative_error(curve_of(result, "beta").value, Vector(50, 0.3)) < 0.06);
  CHECK(result.metrics.effective_parameters < 8);
}

TEST_CASE("falling transmission is not taken for an order") {
  for (std::uint64_t seed = 0; seed < 10; ++seed)
    CHECK(compare(changing(kFalling, seed, "--vary beta", "0:80:2")).order_tests.at(0).supported ==
          false);
  const OrderTest plain =
      compare(changing("--set beta=0.45 --set order=0.7", 1, "")).order_tests.at(0);
  CHECK_THAT(plain.verdict, Contains("the data support") && Contains("--vary beta"));
}

TEST_CASE("an order is estimated beside a curve") {
  const auto study = [](std::uint64_t seed) {
    return changing("--set 'beta=0.6*exp(0.1*sin(t/12))' --set order=0.6", seed, "--vary beta");
  };
  Vector orders;
  int covered = 0;
  for (std::uint64_t seed = 0; seed < 15; ++seed) {
    const Parameter order = fit(study(seed))["order"];
    orders.push_back(order.value);
    covered += static_cast<int>(order.lower < 0.6 && 0.6 < order.upper);
    CHECK(order.lower > 0.3);
  }
  CHECK(covered >= 13);
  CHECK(quantile(orders, 0.5) == Approx(0.6).margin(0.1));
  Study swept = study(2);
  swept.orders = "0.3,0.6,1";
  CHECK(sweep(swept).best == 1);
}

TEST_CASE("Rt is beta S over gamma N, and is given without curves too") {
  const Fit result = fit(settings_of("fit boarding-school --model sir --set order=1"));
  const Vector susceptible = simulate(settings_of(
      fmt::format("simulate --model sir --set N=763 --set beta={} --set gamma={} --times 1:14:1",
                  result["beta"].value, result["gamma"].value)))["S"];
  const Varying& rt = curve_of(result, "Rt");
  CHECK(rt.value[7] == near(result["R0"].value * susceptible[7] / 763, 1e-6));
  CHECK(rt.upper[0] / rt.lower[0] == near(result["R0"].upper / result["R0"].lower, 0.01));
  const Fit forced =
      fit(settings_of("fit boarding-school --model sir --set 'beta=b*exp(-t/50)' --free b"));
  CHECK_THAT(join(forced.notes), Contains("no R0, because a rate depends on t"));
  CHECK(curve_of(forced, "Rt").value.size() == 14);
}

TEST_CASE("a fraction in an output varies within its bounds") {
  Study study = settings_of("fit --vary share");
  study.model = Model::parse(
      "[parameters]\nshare = { value = 0.5, min = 0, max = 1 }\n[outputs]\ny = '100*share'");
  study.columns = {{"t"}, {"y"}};
  Random random(4);
  for (int t = 0; t < 60; ++t) {
    study.columns[0].numbers.push_back(t);
    study.columns[1].numbers.push_back(100 / (1 + std::exp((30 - t) / 5.0)) + 3 * random.normal());
  }
  const Fit result = fit(study);
  const Varying& share = curve_of(result, "share");
  CHECK((quantile(share.lower, 0) > 0 && quantile(share.upper, 1) < 1));
  CHECK(share.value[30] == Approx(0.5).margin(0.04));
  CHECK(result["sd"].value == near(3, 0.25));
  CHECK(result.metrics.loss == near(result.metrics.rmse, 1e-12));
}

TEST_CASE("a parameter varies on a time scale") {
  const std::string model =
      " --model sis --set N=1e4 --set init.I=100 --set gamma=0.2 --time-scale '{n : n >= 0}' ";
  const Simulation run = simulate(settings_of("simulate" + model + kSwinging + " --times 1:60:1"));
  Study study = settings_of("fit" + model + "--observe I --vary beta --noise 'normal(1)'");
  study.columns = {{"t", run["t"]}, {"ill", run["I"]}};
  CHECK(curve_of(fit(study), "beta").value[29] == near(swinging_beta(30), 0.01));
}

TEST_CASE("groups share a curve or have their own") {
  const std::string line =
      "fit " + example("towns.csv") +
      " --model sir --set N=@population --set init.I=10 --set gamma=0.2 --set order=1 "
      "--observe I=ill --by town --loss negbin --vary beta ";
  const auto own = json_of(line + "--each beta --forecast 1");
  CHECK(own["varying"]["beta[Town C]"]["value"][10].get<double>() == near(0.55, 0.05));
  CHECK(own["metrics"]["r2"] > 0.95);
  const auto shared = json_of(line)["varying"];
  CHECK((shared.contains("beta") && shared.contains("Rt[Town B]") && shared.size() == 4));
}

TEST_CASE("a forecast carries the drift, has 23 quantiles, and does not depend on the threads") {
  const std::string line =
      kBrazilWaves + "--set order=1 --to 2021-06-30 --forecast 8 --holdout 2 --threads ";
  const auto result = json_of(line + "1");
  CHECK(json_of(line + "2") == result);
  const auto spread = [&](std::size_t row) {
    const Vector quantiles = result["forecast"][row]["quantiles"];
    REQUIRE(quantiles.size() == 23);
    CHECK(std::is_sorted(quantiles.begin(), quantiles.end()));
    CHECK(quantiles[1] == near(result["forecast"][row]["lower"], 1e-9));
    return std::log(quantiles[16] / quantiles[6]);
  };
  CHECK(spread(7) > 2 * spread(0));
  CHECK(result["holdout"]["rows"][1]["quantiles"].size() == 23);
}

TEST_CASE("a forecast of counts is never negative") {
  const Fit result = fit(changing("--set beta=0.7 --set order=0.8", 1, "--forecast 30", "0:40:2"));
  CHECK_THAT(warning(result.warnings, "negative-prediction"), Contains("as low as -"));
  CHECK(result.forecast.back().value == 0);
  CHECK(result.forecast.back().quantiles[0] == 0);
}

TEST_CASE("weekday factors are recovered and carried into the forecast") {
  const Vector factors = {1.4, 1.2, 1.1, 1.1, 1.2, 1, 0};
  Study study = changing("--set beta=0.33", 3, "--set order=1 --weekday --forecast 7", "0:84:1");
  Column dates{"date"};
  for (std::size_t i = 0; i < 84; ++i) {
    dates.text.push_back(
        iso_text(day_number({2024, 1, 1}).value_or(0) + static_cast<double>(i)));  // a Monday
    study.columns[1].numbers[i] = std::round(study.columns[1].numbers[i] * factors[i % 7]);
  }
  study.columns[0] = dates;
  study.vary = GENERATE(Names(), Names{"beta"});
  const Fit result = fit(study);
  CHECK(std::abs(result["weekday.mon"].value - 1.4) < 3 * result["weekday.mon"].standard_error);
  CHECK(result["weekday.sun"].value < 0.01);
  CHECK(result["beta"].value == near(0.33, 0.03));
  CHECK(result.forecast[6].value < 0.02 * result.forecast[5].value);
}

TEST_CASE("a window is the same as the rows that it leaves") {
  const std::string line = "fit brazil-covid19 --model logistic --set order=1 --to 2020-08-30 ";
  CHECK(json_of(line + "--window 8") == json_of(line + "--from 2020-07-12 --origin 2020-07-12"));
}

TEST_CASE("the advice on a cumulative fit leads to one that works") {
  const std::string line = "fit brazil-covid19 --model logistic --set K=3.8e7 --set init.y=1 ";
  const std::string advice = warning(fit(settings_of(line)).warnings, "correlated-residuals");
  const Fit advised = fit(settings_of(line + advice.substr(advice.find("--observe"))));
  CHECK(advised.metrics.r2 > 0.9);
  CHECK(advised.warnings.empty());
}

TEST_CASE("a problem with a curve starts at its optimum") {
  const Study study = changing(kSwinging, 1, "--set order=1 --vary beta");
  const Problem problem(study);
  CHECK(problem.names().back() == "beta.knot26");
  CHECK(relative_error(problem.predictions(problem.start()), fit(study).series[0].predicted) <
        1e-6);
  CHECK(problem.fit()["beta"].upper == near(fit(study)["beta"].upper, 1e-4));
}

TEST_CASE("sirc with a varying beta follows five seasons of influenza") {
  if (!has_reference_data()) return;
  const auto result = json_of(
      "fit " + reference("downloads/cdc_ILINet.csv") +
      " --time YEAR,WEEK --from 2010-10-03 --to 2015-09-27 --time-unit year --model " +
      example("reported-sirc.toml") + " --observe reported=ILITOTAL --vary beta --loss negbin");
  CHECK(result["status"] == "converged");
  CHECK(result["metrics"]["r2"] > 0.9);
}

TEST_CASE("what cannot vary is refused") {
  const auto says = [](const std::string& options) {
    return refusal("fit boarding-school --model sir " + options);
  };
  CHECK_THAT(says("--vary beta=0.1"),
             Contains("141 knots, too many") && Contains("at least 0.943"));
  CHECK_THAT(says("--vary order"), Contains("an order cannot vary"));
  CHECK_THAT(says("--vary init.I"), Contains("an initial value cannot vary"));
  CHECK_THAT(says("--vary bta"), Contains("Did you mean 'beta'"));
  CHECK_THAT(says("--vary beta --set beta=1"), Contains("both set and varying"));
  CHECK_THAT(says("--vary beta --loss mae"), Contains("--noise laplace"));
  CHECK_THAT(says("--vary sd"), Contains("belongs to the noise"));
  CHECK_THAT(refusal("fit brazil-covid19 --model sir --weekday"), Contains("are 7 apart"));
}

TEST_CASE("the slope alone is that of the full evaluation, with any noise and weekdays") {
  const std::string options =
      GENERATE("--loss negbin --weekday", "--noise 'normal(1 + share*predicted)' --start share=0.1",
               "--loss log-rmse --by town --each beta");
  std::string text = "town,date,cases\n";
  for (int row = 0; row < 56; ++row) {
    const int day = row % 28;
    if (row < 28 || options.ends_with("beta"))
      text +=
          fmt::format("{},2021-03-{:02},{}\n", row / 28, day + 1, 5 + day * (28 - day) + row % 3);
  }
  const Scratch scratch;
  const CalibrationPtr calibration =
      prepare(spec_of("fit " + scratch.write("cases.csv", text) +
                      " --model sir --set N=9000 --vary beta "
                      "--observe 'increase(cumulative)=cases' --tolerance 1e-10 " +
                      options));
  const Objective objective = calibration->smoothing.applied_to(calibration->objective);
  Vector point = objective.space.start();
  for (std::size_t i = 0; i < point.size(); ++i) point[i] -= 0.1 * static_cast<double>(i % 3);
  point = objective.space.clamp(point);
  const Evaluation full = objective.evaluate(point, true);
  const Evaluation slope = objective.cost_and_gradient(point);
  CHECK(slope.cost == near(full.cost, 1e-8));
  CHECK((slope.gradient - full.gradient).norm() < 1e-7 * full.gradient.norm());
}

TEST_CASE("a survey beside daily counts gets no weekday factors") {
  const Fit result = fit(
      settings_of(fmt::format("fit {0}.csv --model {0}.toml --set order=1 --observe immune=sero "
                              "--observe 'increase(reported)=cases' --noise reported=poisson "
                              "--noise 'immune=normal(0.01)' --weekday --forecast 2",
                              case_file("answers/survey"))));
  CHECK(result["weekday.cases.mon"].value > 0);
  CHECK_THROWS(result["weekday.sero.mon"]);
  CHECK(result.forecast.at(0).upper < 1);
}

}  // namespace fracalib::testing
