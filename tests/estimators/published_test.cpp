#include <filesystem>

#include "helpers.hpp"
#include "published/reproduction.hpp"

namespace fracalib::testing {
namespace {

const std::string kAbsoluteError =
    "fit itatiaia --model sis-timescale --observe 'peak(I)=cases' --loss 'abs(observed - "
    "predicted)' ";

void check_recalibration(const std::string& data, const std::vector<Vector>& expected) {
  const std::string fixed = "--set K=3.8e7 --set init.y=1 ";
  const std::string all = "--free rho --free K=1:2.15e8 --free init.y --free order ";
  const Names options = {fixed,
                         fixed + "--set order=0.2",
                         fixed + "--set order=0.4",
                         fixed + "--set order=0.6",
                         fixed + "--set order=1",
                         "--set order=1",
                         all};
  for (std::size_t row = 0; row < options.size(); ++row) {
    for (const char* start : {"", " --starts 1 --start order=1"}) {
      if (*start != 0 && row != 0 && row != 6) continue;
      const Fit result = fit(settings_of(fmt::format(
          "fit {} --origin 2020-02-26 --model logistic {}{}", data, options[row], start)));
      CAPTURE(options[row], start);
      CHECK(result.metrics.rmse == near(expected[row][0], 1e-6));
      std::size_t k = 1;
      for (const Parameter& parameter : result.parameters) {
        if (parameter.free && k < expected[row].size())
          CHECK(parameter.value == near(expected[row][k++], 1e-3));
      }
    }
  }
}

const Check& check_named(const Reproduction& study, const std::string& figure) {
  const auto found = std::find_if(study.checks.begin(), study.checks.end(),
                                  [&](const Check& check) { return check.figure == figure; });
  REQUIRE(found != study.checks.end());
  return *found;
}

}  // namespace

TEST_CASE("the weekly Brazil series recalibrates to the reference") {
  const bool is_bundled = GENERATE(true, false);
  if (!is_bundled && !std::filesystem::exists(reference("brazil-who-weekly.csv"))) return;
  check_recalibration(is_bundled ? "brazil-covid19" : reference("brazil-who-weekly.csv"),
                      {{3935627, 0.0418595, 0.431237},
                       {7630466, 0.0815355},
                       {3994608, 0.0434775},
                       {4907108, 0.0366439},
                       {7757199, 0.0324089},
                       {1315707, 0.0057529, 3.79489e7, 1.59199e6},
                       {963210, 0.010679, 2.15e8, 48151, 0.08744}});
}

TEST_CASE("the daily Brazil series recalibrates to the reference") {
  if (!has_reference_data()) return;
  check_recalibration(reference("brazil-jhu-daily.csv"), {{3850513, 0.0425583, 0.417008},
                                                          {7246573, 0.0791807},
                                                          {3868526, 0.0434555},
                                                          {5002339, 0.0367503},
                                                          {7928292, 0.0325294},
                                                          {1337544},
                                                          {957431}});
}

TEST_CASE("the published COVID set-ups give the reference RMSEs") {
  const auto check = [](const std::string& options, const Vector& expected) {
    const Sweep held = sweep(settings_of("sweep brazil-covid19 --hold " + options));
    for (std::size_t i = 0; i < expected.size(); ++i)
      CHECK(held.points.at(i).metrics.rmse == near(expected[i], 1e-6));
  };
  const std::string logistic = "--model logistic --orders 0.1:0.2:0.05";
  const std::string sir =
      "--model sir --set beta=1.2 --set gamma=0.6 --set N=3.8e7 --orders 0.25:0.35:0.05";
  check(logistic, {1.112056e7, 1.108251e7, 1.282262e7});
  check(logistic + " --solver pece --step 0.1", {1.108119e7, 1.103378e7, 1.278165e7});
  check(sir + " --set power=1", {1.286278e7, 1.205212e7, 1.179320e7});
  check(sir + " --set power=1 --solver pece --step 0.1", {1.286139e7, 1.204922e7, 1.178999e7});
  check(sir, {2.366582e7, 2.366496e7, 2.212642e7});

  const Fit low =
      fit(settings_of("fit brazil-covid19 --model logistic --set order=0.1 --free rho"));
  CHECK(low["rho"].value == printed("1.14"));
  CHECK(low.metrics.rmse == printed("1.11e7"));
  const Fit free_sir = fit(settings_of("fit brazil-covid19 --model sir"));
  CHECK(free_sir.metrics.rmse <= 3.96e6);
  CHECK_THAT(warning(free_sir.warnings, "at-bound"), Contains("gamma is on its lower bound"));
}

TEST_CASE("the linearised logistic has its closed form and equals the logistic at order 1 only") {
  const std::string options =
      " --set K=1000 --set init.y=2 --set rho=0.3 --times 0:40:4 --set order=";
  const Simulation linear =
      simulate(settings_of("simulate --model logistic-linearized" + options + "0.6"));
  Vector expected;
  for (const double t : linear["t"])
    expected.push_back(2000 / (998 * mittag_leffler(0.6, -std::pow(0.3 * t, 0.6)) + 2));
  CHECK(relative_error(linear["y"], expected) < 1e-6);
  CHECK(relative_error(simulate(settings_of("simulate --model logistic" + options + "0.6"))["y"],
                       expected) > 1);
  CHECK(relative_error(
            simulate(settings_of("simulate --model logistic-linearized" + options + "1"))["y"],
            simulate(settings_of("simulate --model logistic" + options + "1"))["y"]) < 1e-6);
}

TEST_CASE("Itatiaia has the reference errors") {
  for (const Names& row : std::vector<Names>{{"0.25", "0.5", "0", "29.54", "3.17"},
                                             {"0.26", "0.5", "0", "35.09", "15.00"},
                                             {"0.25", "0.49", "0", "35.16", "15.11"},
                                             {"0.25", "0.5", "0.01", "35.16", "15.11"},
                                             {"0.25", "0.48", "0", "41.12", "28.22"},
                                             {"0.26", "0.5", "0.02", "47.38", "42.49"},
                                             {"0.25", "0.47", "0", "47.46", "42.63"}}) {
    const std::string line =
        kAbsoluteError +
        fmt::format("--set beta={} --set delta={} --set eta={} ", row[0], row[1], row[2]);
    CHECK(fit(settings_of(line)).metrics.loss == printed(row[3]));
    CHECK(std::abs(fit(settings_of(line + "--loss 'observed - predicted'")).metrics.loss) ==
          printed(row[4]));
  }
  const Simulation curve = simulate(settings_of("simulate --model sis-timescale --times 7,14,21"));
  CHECK(curve["I"][0] == printed("105.02"));
  CHECK(curve["I"][1] == printed("25.81"));
  CHECK(curve["I"][2] == printed("7.34"));
}

TEST_CASE("the grid and NLopt find the published Itatiaia minimiser") {
  for (const char* optimizer :
       {"grid --grid-step 0.01", "grid", "auto", "bobyqa", "cobyla", "sbplx", "direct"}) {
    const Fit result = fit(settings_of(
        kAbsoluteError + "--free beta=1/4:1/3 --free delta=1/3:1/2 --free eta=0:1/4 --optimizer " +
        optimizer));
    CAPTURE(optimizer);
    CHECK(result["beta"].value == near(0.25, 1e-6));
    CHECK(result["delta"].value == near(0.5, 1e-6));
    CHECK(result["eta"].value == Approx(0).margin(1e-6));
    CHECK(result.metrics.loss == printed("29.54"));
    CHECK_THAT(warning(result.warnings, "unidentifiable"),
               Contains("their difference, delta - eta"));
  }
}

TEST_CASE("the boarding school has the reference fit") {
  const Fit result = fit(settings_of("fit boarding-school --model sir"));
  CHECK(result["order"].value == 1);
  CHECK(result["beta"].value == near(1.669226, 1e-5));
  CHECK(result["gamma"].value == near(0.443450, 1e-5));
  CHECK(result["beta"].standard_error == printed("0.02571"));
  CHECK(result["gamma"].standard_error == printed("0.01557"));
  CHECK(14 * std::pow(result.metrics.rmse, 2) == printed("4121.941"));
  CHECK(14 * std::pow(
                 fit(settings_of("fit boarding-school --model sir --set order=0.95")).metrics.rmse,
                 2) ==
        printed("7411.8"));
}

TEST_CASE("San Francisco and Portugal have the reference fits") {
  if (!has_reference_data()) return;
  const Parameter beta = fit(settings_of(
      "fit " + reference("downloads/sf_flu_1918.txt") + " --model " +
      example("san-francisco-seir.toml") +
      " --to 16 --observe 'increase(cumulative)' --loss poisson --intervals profile"))["beta"];
  CHECK(beta.value == near(0.771782, 1e-5));
  CHECK(beta.lower == near(0.753186, 1e-5));
  CHECK(beta.upper == near(0.789922, 1e-5));
  const std::string portugal =
      "fit " + reference("portugal-2020.csv") + " --model " + example("portugal.toml");
  const Fit classical = fit(settings_of(portugal + " --set order=1"));
  CHECK(classical.metrics.rmse == printed("264.694"));
  CHECK(classical["beta"].value == near(1.638614, 1e-4));
  const Fit fractional = fit(settings_of(portugal));
  CHECK(fractional.metrics.rmse == printed("137.4377"));
  CHECK(fractional["beta"].value == near(2.547643, 1e-4));
  CHECK(fractional["order"].value == near(0.775383, 1e-4));
}

TEST_CASE("reproduce gives verdicts from the printed digits and a reason for each difference") {
  CHECK(last_digit_unit("6.013e6") == near(1000, 1e-12));
  CHECK(last_digit_unit("-0.7480") == near(1e-4, 1e-12));
  const Reproduction babesiosis = reproduce("babesiosis", {});
  CHECK(check_named(babesiosis, "R0 at betaB 0.00061").is_reproduced);
  CHECK_FALSE(check_named(babesiosis, "R0 at lambdaB 0.0265").is_reproduced);
  CHECK(check_named(babesiosis, "the lower the order, the slower the approach").is_reproduced);
  for (const char* name : {"covid-brazil", "itatiaia", "sirc", "babesiosis"}) {
    const Reproduction study = reproduce(name, {});
    for (const Check& check : study.checks)
      CHECK((std::isfinite(check.computed) && (check.is_reproduced || !check.note.empty())));
    for (const Recalibration& each : study.recalibrations)
      CHECK(std::get<FitResult>(study.runs[each.run].result).metrics.loss < 0.7 * each.before);
  }
}

TEST_CASE("users can reproduce their own study or rerun one on their own data") {
  const Scratch scratch;
  const std::string study =
      "[run.a]\ncommand = 'analyze'\nmodel = 'sir'\n[[check]]\nfigure = 'R0'\ncomputed = "
      "'a.r0'\npublished = ";
  CHECK(reproduce(scratch.write("near.toml", study + "'2.9'"), {}).checks.at(0).is_reproduced);
  CHECK_FALSE(
      reproduce(scratch.write("far.toml", study + "'2.90'"), {}).checks.at(0).is_reproduced);
  CHECK_THAT(refusal("reproduce " + scratch.write("bare.toml", study + "2.90")),
             Contains("bare.toml:7") && Contains("quotes"));
  const std::string own = scratch.write("own.csv", run("data brazil-covid19 --to 2021-12-31").out);
  const Output output = run("reproduce --data " + own);
  CHECK(output.status == 0);
  CHECK_THAT(output.error, Contains("96 rows"));
  CHECK(output.out != run("reproduce covid-brazil").out);
}

}  // namespace fracalib::testing
