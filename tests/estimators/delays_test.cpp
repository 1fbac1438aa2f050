
#include <nlohmann/json.hpp>
#include <numeric>

#include "estimators/studies.hpp"
#include "support/matrix.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

Analysis analysis_with(const std::string& flows, const std::string& infected = "I = 'infection'") {
  Study study;
  study.model = Model::parse(
      "[states]\nS = { initial = 0.99 }\nE = { initial = 0, rate = 0 }\nI = { initial = 0.01 "
      "}\n[flows]\n" +
      flows + "\n[new_infections]\n" + infected);
  return analyze(study);
}

constexpr const char* kInfection = "infection = { from = 'S', to = 'I', rate = '0.4*S*I' }\n";

std::string leaving_after(const std::string& wait) {
  return fmt::format("{}recovery = {{ from = 'I', to = 'S', after = '{}' }}\n", kInfection, wait);
}

// Daily counts of a curve whose cumulative is in the column "seen".
Study delayed_counts(const std::string& options, int first_day, Random* random = nullptr) {
  Study truth = settings_of(
      "simulate --times 0:120:1 --set N=1e5 --set beta=0.4 --set gamma=0.2 --set init.I=10");
  truth.model =
      Model::load("sir").with_output("seen", "delayed(cumulative - 10, gamma(mean=9, sd=4))");
  const Vector seen = simulate(truth)["seen"];
  Study study = settings_of(
      "fit --model sir --observe 'increase(cumulative)' --loss poisson --set N=1e5 --set gamma=0.2 "
      "--set order=1 "
      "--set init.I=10 --free beta --free wait=2:30 " +
      options);
  study.columns = {{"day"}, {"cases"}};
  for (int day = first_day; day < std::ssize(seen); ++day) {
    const double mean = std::max(seen[day] - seen[day - 1], 0.0);
    study.columns[0].numbers.push_back(day);
    study.columns[1].numbers.push_back(random != nullptr ? random->poisson(mean) : mean);
  }
  return study;
}

constexpr const char* kGammaDelay = "--delay 'gamma(mean=wait, sd=4)' ";

}  // namespace

TEST_CASE("R0 is transmission times the mean stay, and the generation time follows its spread") {
  // One who is infectious throughout a stay T infects at the mean age E[T^2] / (2 E[T]).
  for (const std::string wait :
       {"gamma(mean=5, sd=3)", "lognormal(mean=5, sd=3)", "weibull(mean=5, sd=3)"}) {
    const Analysis analysis = analysis_with(leaving_after(wait));
    CHECK(analysis.r0.value() == near(2, 1e-9));
    CHECK(analysis.generation_time.value() == near((25.0 + 9) / 10, 1e-6));
    REQUIRE(analysis.equilibria.size() == 2);
    CHECK(analysis.equilibria[1].state[0].second == near(0.5, 1e-9));
    CHECK(!analysis.equilibria[1].stable);
    CHECK_THAT(analysis.equilibria[1].note, Contains("does not apply"));
  }
  CHECK(analysis_with(leaving_after("fixed(time=5)")).generation_time.value() == near(2.5, 1e-6));
  const Analysis latent = analysis_with(
      "infection = { from = 'S', to = 'E', rate = '0.4*S*lag(I, 2)' }\n"
      "onset = { from = 'E', to = 'I', after = 'lognormal(mean=3, sd=1)' }\nrecovery = { from = "
      "'I', to = 'S', rate = 'I/5' }",
      "E = 'infection'\nI = 0");
  CHECK(latent.r0.value() == near(2, 1e-9));
  CHECK(latent.generation_time.value() == near(3 + 5 + 2, 1e-6));
  CHECK(analyze(settings_of("analyze --model seir --set mu=0")).generation_time.value() ==
        near(15, 1e-6));
}

TEST_CASE("with a competing exit, R0 counts the stay that a cohort really has") {
  for (const std::string wait : {"lognormal(mean=5, sd=8)", "weibull(shape=0.7, scale=4)",
                                 "mittag_leffler(order=0.7, scale=5)"}) {
    const std::string exits = fmt::format(
        "recovery = {{ from = 'I', after = '{}' }}\ndeath = {{ from = 'I', rate = '0.05*I' }}\n",
        wait);
    Study cohort = settings_of("simulate --times 600 --tolerance 1e-9");
    cohort.model = Model::parse("[states]\nI = { initial = 1 }\n[flows]\n" + exits);
    const double stay = simulate(cohort)["total.death"][0] / 0.05;
    CHECK(analysis_with(kInfection + exits).r0.value() == near(0.4 * 0.99 * stay, 1e-7));
  }
}

TEST_CASE("where delays leave no R0, the analysis says why") {
  const Analysis endless = analysis_with(leaving_after("mittag_leffler(order=0.8, scale=5)"));
  CHECK(!endless.r0);
  CHECK_THAT(join(endless.notes), Contains("no finite mean"));
  const Analysis by_hand = analysis_with(
      std::string(kInfection) + "recovery = { from = 'I', to = 'S', rate = 'lag(infection, 5)' }");
  CHECK(!by_hand.r0);
  CHECK_THAT(join(by_hand.notes), Contains("as a flow with 'after'"));
}

TEST_CASE("equilibria that depend on who is inside a lag are not guessed") {
  const std::string recovery =
      std::string(kInfection) + "recovery = { from = 'I', to = 'E', rate = 'I/5' }\n";
  const Analysis by_hand =
      analysis_with(recovery + "waning = { from = 'E', to = 'S', rate = 'lag(recovery, 20)' }");
  CHECK(by_hand.r0.value() == near(2, 1e-9));
  CHECK(by_hand.equilibria.empty());
  CHECK_THAT(join(by_hand.notes), Contains("on their way"));
  const Analysis as_flow =
      analysis_with(recovery + "waning = { from = 'E', to = 'S', after = 'fixed(time=20)' }");
  CHECK(as_flow.equilibria.at(1).state[2].second == near(0.5 * 5 / 25, 1e-9));
}

TEST_CASE("Rt with a stay is R0 times the susceptible share, at the delayed value of a forcing") {
  Study study = settings_of("fit --observe S --free beta --intervals none");
  study.model = Model::parse(
      "[parameters]\nbeta = { value = 0.3, min = 0.1, max = 1 }\n[define]\nseason = 'delayed(1, "
      "exponential(mean=10))'\n"
      "[states]\nS = { initial = 0.99 }\nI = { initial = 0.01 }\n[flows]\n"
      "infection = { from = 'S', to = 'I', rate = 'beta*season*S*I' }\n"
      "recovery = { from = 'I', after = 'gamma(mean=6, sd=2)' }\n[new_infections]\nI = "
      "'infection'");
  study.columns = {{"t", {5, 20, 40, 60}}, {"S", {0.98, 0.95, 0.6, 0.3}}};
  const Fit fitted = fit(study);
  const Varying& rt = *find_named(fitted.varying, "Rt");
  for (std::size_t row = 0; row < rt.t.size(); ++row) {
    CHECK(rt.value[row] == near(fitted["beta"].value * -std::expm1(-rt.t[row] / 10) * 6 *
                                    fitted.series[0].predicted[row],
                                1e-5));
  }
  CHECK(fitted["R0"].value == near(fitted["beta"].value * 6 * 0.99, 1e-9));  // in the long run
}

TEST_CASE("a reporting delay is estimated, and its interval covers the truth") {
  const Fit exact = fit(delayed_counts(kGammaDelay, 1));
  CHECK(exact["wait"].value == near(9, 1e-5));
  CHECK(warning(exact.warnings, "starved-start").empty());
  int covered = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const Parameter wait =
        fit(delayed_counts(std::string(kGammaDelay) + "--starts 1", 1, &random))["wait"];
    covered += wait.lower <= 9 && 9 <= wait.upper ? 1 : 0;
  }
  CHECK(covered >= 184);
  CHECK(covered <= 196);
}

TEST_CASE("a delay's mean can be profiled, sampled and given a prior, beside a curve too") {
  Random random(1);
  const Study study = delayed_counts(kGammaDelay, 1, &random);
  const Parameter wald = fit(study)["wait"];
  for (const std::string method : {"profile", "posterior"}) {
    Study other = study;
    other.intervals = method;
    other.draws = 300;
    CHECK(width(fit(other)["wait"]) == near(width(wald), 0.15));
  }
  Study varying = study;
  varying.vary = {"beta=20"};
  varying.prior = {"wait=normal(9, 0.5)"};
  CHECK(fit(varying)["wait"].value == near(9, 0.1));
}

TEST_CASE("data that begin in mid-outbreak starve a delay, and the advice mends that") {
  Study study = delayed_counts(std::string(kGammaDelay) + "--origin 39", 40);
  const std::string advice = warning(fit(study).warnings, "starved-start");
  REQUIRE_THAT(advice, Contains("--origin "));
  study.origin = "0";
  const Fit mended = fit(study);
  CHECK(warning(mended.warnings, "starved-start").empty());
  CHECK(mended["wait"].value == near(9, 1e-4));
}

TEST_CASE("a weekly row is starved too, though it ends after the delay") {
  Study study = delayed_counts(std::string(kGammaDelay) + "--origin 35", 36);
  const Vector daily = study.columns[1].numbers;
  study.columns = {{"day"}, {"cases"}};
  for (auto week = daily.begin(); daily.end() - week >= 7; week += 7) {
    study.columns[0].numbers.push_back(static_cast<double>(42 + (week - daily.begin())));
    study.columns[1].numbers.push_back(std::accumulate(week, week + 7, 0.0));
  }
  CHECK_THAT(warning(fit(study).warnings, "starved-start"), Contains("--origin"));
}

TEST_CASE("a saved fit keeps its flows and its delay") {
  const Scratch folder;
  const std::string options =
      " --set N=763 --observe I --delay 'I=gamma(mean=wait, shape=4)' --set wait=0.5";
  REQUIRE(
      run("fit boarding-school --model seir-gamma --out " + folder.path("flu") + options).status ==
      0);
  const Fit fitted = fit(settings_of("fit boarding-school --model seir-gamma" + options));
  const Simulation again = simulate(settings_of(
      fmt::format("simulate {} --times {}", folder.path("flu"), fitted.series[0].t[5])));
  CHECK(again["delayed.I"][0] == near(fitted.series[0].predicted[5], 1e-6));
  CHECK_THAT(read_file(folder.path("flu/figure-flows.svg")),
             Contains(">onset<") && Contains("stroke-dasharray"));
  CHECK(run("fit " + folder.path("flu/study.toml")).status == 0);
}

TEST_CASE("R0 responds to a stay's mean and not to its shape, and a sweep leaves stability open") {
  const Output found = run("sensitivity --model seir-gamma --json");
  REQUIRE(found.status == 0);
  const auto elasticities = nlohmann::json::parse(found.out)["indices"]["R0"];
  CHECK(elasticities["gamma"]["elasticity"].get<double>() == near(-1, 1e-6));
  CHECK(std::abs(elasticities["infectious_shape"]["elasticity"].get<double>()) < 1e-6);
  const Analysis swept =
      analyze(settings_of("analyze --model seir-gamma --over beta=0.05:0.3:0.1"));
  REQUIRE(swept.bifurcations.size() == 1);
  CHECK(swept.bifurcations[0].at == near(0.1, 1e-6));
  CHECK(!swept.points[0].equilibria[0].stable);
}

TEST_CASE("compare tells which kind of memory made the data") {
  const Names models = {"sir-memory", "seir-gamma", "sir"};
  for (const std::string& truth : models) {
    const std::string order = truth == "seir-gamma" ? "" : " --set order=0.7";
    const Vector ill = simulate(settings_of(fmt::format(
        "simulate --model {} --set N=1e4 --set beta=0.8 --set gamma=0.2 --times 1:80:1{}", truth,
        order)))["I"];
    Study study = settings_of("compare --model " + join(models, " --model ") +
                              " --set N=1e4 --observe I --loss poisson");
    study.columns = {{"t"}, {"I"}};
    Random random(3);
    for (const double mean : ill) {
      study.columns[0].numbers.push_back(static_cast<double>(study.columns[0].numbers.size() + 1));
      study.columns[1].numbers.push_back(random.poisson(mean));
    }
    CHECK(compare(study).candidates.front().model == truth);
  }
}

TEST_CASE("the hospital model follows a year of cases, beds and deaths in Emilia-Romagna") {
  if (!has_reference_data()) return;
  const Fit fitted = fit(settings_of(
      "fit " + reference("emilia-romagna.csv") +
      " --model hospital --from 2020-09-01 --to 2021-08-31 --origin 2020-07-15 --set N=4.46e6 "
      "--loss negbin "
      "--observe 'increase(cumulative)=new_cases' --observe beds=in_hospital "
      "--observe 'increase(deaths)=increase(total_deaths)' --vary beta --vary fatality"));
  for (const FittedSeries& series : fitted.series) {
    const Eigen::ArrayXd observed = as_column(series.observed);
    const double unexplained = (observed - as_column(series.predicted).array()).square().sum();
    CHECK(unexplained < 0.15 * (observed - observed.mean()).square().sum());
  }
  CHECK(width(fitted["to_death"]) < 10);
  CHECK(warning(fitted.warnings, "starved-start").empty());
}

}  // namespace fracalib::testing
