#include <algorithm>

#include "apps/json_helpers.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

constexpr double kSharedOrder = 0.8;

double beta_of(std::size_t town) { return 0.4 + 0.3 * static_cast<double>(town % 10) / 9; }

Study towns(std::size_t count, const std::string& options) {
  const std::string known = " --model sir --set init.I=10 ";
  Study study = settings_of("fit" + known +
                            "--set N=@size --observe 'increase(cumulative)=cases' --loss negbin "
                            "--by town " +
                            options);
  study.columns = {{"town"}, {"size"}, {"day"}, {"cases"}};
  Random random(8);
  for (std::size_t town = 0; town < count; ++town) {
    const double size = 2e4 * static_cast<double>(1 + town % 7);
    const Vector total = simulate(settings_of(fmt::format(
        "simulate{}--set N={} --set beta={} --set gamma=0.2 --set order={} --times 0:80:2", known,
        size, beta_of(town), kSharedOrder)))["cumulative"];
    for (std::size_t i = 1; i < total.size(); ++i) {
      study.columns[0].text.push_back(fmt::format("T{:02}", town));
      study.columns[1].numbers.push_back(size);
      study.columns[2].numbers.push_back(2.0 * static_cast<double>(i));
      study.columns[3].numbers.push_back(
          random.poisson((total[i] - total[i - 1]) * random.gamma(20) / 20));
    }
  }
  return study;
}

// Parallel lines with one noise level: an analysis of covariance.
Study parallel_lines(std::size_t count, const std::string& options) {
  Study study = settings_of("fit --by ward --each a " + options);
  study.model = Model::parse(
      "[parameters]\na = { value = 1, free = true }\nb = { value = 1, free = true }\n"
      "[outputs]\ny = 'a + b*t'");
  study.columns = {{"ward"}, {"t"}, {"y"}};
  Random random(2);
  for (std::size_t ward = 0; ward < count; ++ward) {
    for (int t = -3; t <= 3; ++t) {
      study.columns[0].text.push_back(fmt::format("W{}", ward));
      study.columns[1].numbers.push_back(t);
      study.columns[2].numbers.push_back(10.0 * static_cast<double>(1 + ward) + 2 * t +
                                         random.normal());
    }
  }
  return study;
}

std::string three_towns(const std::string& command) {
  return command + " " + example("towns.csv") +
         " --model sir --set N=@population --set init.I=10 --observe I=ill --by town ";
}

}  // namespace

TEST_CASE("thirty towns share an order and narrow its interval") {
  const Study study = towns(30, "--each beta");
  const Fit joint = fit(study);
  CHECK(joint.status == "converged");
  const Parameter order = joint["order"];
  CHECK(std::abs(order.value - kSharedOrder) < 3 * order.standard_error);
  CHECK(joint["dispersion"].value == near(20, 0.2));
  for (std::size_t town = 0; town < 30; ++town) {
    const Parameter beta = joint[fmt::format("beta[T{:02}]", town)];
    CHECK(std::abs(beta.value - beta_of(town)) < 4 * beta.standard_error);
  }
  Vector widths;
  for (const GroupFit& alone : batch(study).groups) {
    const double width = alone["order"].upper - alone["order"].lower;
    if (!std::isnan(width)) widths.push_back(width);
  }
  CHECK(quantile(widths, 0.5) > 3 * (order.upper - order.lower));
}

TEST_CASE("the solves of a joint fit grow no faster than its groups") {
  CHECK(fit(towns(100, "--each beta")).solves < 10 * fit(towns(10, "--each beta")).solves);
}

TEST_CASE("a joint fit of parallel lines is the analysis of covariance") {
  const std::size_t wards = GENERATE(3, 40);  // dense and sparse
  const Study study = parallel_lines(wards, "--noise normal(1) --intervals profile");
  const Vector& y = study.columns[2].numbers;
  const double spread = 28.0 * static_cast<double>(wards);
  const Fit result = fit(study);
  CHECK(result["b"].value == near(dot(study.columns[1].numbers, y) / spread, 1e-8));
  CHECK(result["b"].standard_error == near(1 / std::sqrt(spread), 1e-8));
  CHECK(result["b"].upper - result["b"].value == near(1.959964 / std::sqrt(spread), 1e-3));
  CHECK(result["a[W0]"].value == near(dot(std::span(y).first(7), Vector(7, 1.0 / 7)), 1e-8));
  CHECK(result["a[W0]"].standard_error == near(1 / std::sqrt(7), 1e-8));
  CHECK(result["a[W0]"].group == "W0");
}

TEST_CASE("with nothing shared a joint fit is the batch") {
  const Study study = towns(3, "--each beta,gamma,dispersion --set order=0.8");
  const Fit joint = fit(study);
  double log_likelihood = 0;
  for (const GroupFit& alone : batch(study).groups) {
    for (const std::string name : {"beta", "dispersion", "R0"})
      CHECK(joint[name + "[" + alone.group + "]"].value == near(alone[name].value, 1e-4));
    log_likelihood += alone.metrics.log_likelihood;
  }
  CHECK(joint.metrics.log_likelihood == near(log_likelihood, 1e-8));
}

TEST_CASE("a derived value is given once if the groups share it") {
  const Fit result = fit(towns(3, "--each beta --derive days=1/gamma"));
  CHECK(result["days"].value == near(1 / result["gamma"].value, 1e-12));
  CHECK(result["R0[T01]"].value > result["R0[T00]"].value);
  CHECK(result["N[T02]"].value == 6e4);
  CHECK(result["init.I"].value == 10);
  CHECK(fit(towns(3, "--each init.R --free beta,init.R --set gamma=0.2 --derive b=2*beta"))["b"]
            .group.empty());
}

TEST_CASE("a prior or a start may be for one group") {
  const Fit result = fit(parallel_lines(3,
                                        "--noise normal(1) --prior a=normal(0,1e-4) --prior "
                                        "'a[W1]=normal(7,1e-4)' --start 'a[W2]=3'"));
  CHECK(std::abs(result["a[W0]"].value) < 1e-4);
  CHECK(result["a[W1]"].value == near(7, 1e-4));
}

TEST_CASE("a joint fit does not depend on the threads and reruns from its study") {
  const Scratch scratch;
  const std::string line =
      three_towns("fit") +
      "--each beta --forecast 2 --holdout 1 --intervals bootstrap --replicates 20";
  const auto document = json_of(line + " --threads 1 --out " + scratch.path("run"));
  CHECK(json_of(line + " --threads 2") == document);
  CHECK(json_of("fit " + scratch.path("run/study.toml")) == document);
  CHECK(document["groups"][1]["group"] == "Town B");
  CHECK(document["forecast"][5]["group"] == "Town C");
  CHECK(document["holdout"]["rows"].size() == 3);
  CHECK_THAT(read_file(scratch.path("run/report.html")),
             Contains("Town A: Data and fit of ill") && Contains("Town C: Data and fit of ill"));
  CHECK(csv_rows(read_file(scratch.path("run/fit.csv")))[0][0] == "Town A");
}

TEST_CASE("sweep and compare take joint fits") {
  const auto swept = json_of(three_towns("sweep") + "--each beta --orders 0.8,0.9");
  const auto fitted = json_of(three_towns("fit") + "--each beta --set order=0.9");
  CHECK(swept["points"][1]["metrics"]["rmse"].get<double>() ==
        near(fitted["metrics"]["rmse"], 1e-8));
  const Comparison comparison = compare(towns(4, "--each beta"));
  CHECK(comparison.candidates[0].label == "sir, free order");
  CHECK(comparison.order_tests[0].supported == true);
  CHECK_THAT(compare(towns(2, "--each beta,order")).order_tests[0].verdict, Contains("withheld"));
}

TEST_CASE("groups keep their own dates and may lack a series") {
  const Scratch scratch;
  const std::string file = scratch.write("d.csv",
                                         "ward,date,ill,well\n"
                                         "A,2020-03-01,1,0\nA,2020-03-02,2,1\nA,2020-03-03,4,1\n"
                                         "B,2020-05-01,1,\nB,2020-05-02,3,\nB,2020-05-03,8,\n");
  const Output output = run("fit " + file +
                            " --model sir --set order=1 --observe I=ill --observe R=well --by ward "
                            "--each beta --forecast 1 --json");
  const auto document = untimed(output.out);
  CHECK(document["groups"][1]["origin"] == "2020-05-01");
  CHECK(document["origin"].is_null());
  CHECK(document["observations"] == 9);
  CHECK(document["forecast"][2]["time"] == "2020-05-04");
  CHECK_THAT(output.error, Contains("no row of 'well' to fit (in 'B')"));
}

TEST_CASE("a study for batch whose rows make one series still means that to fit") {
  const Scratch scratch;
  const std::string study = scratch.write(
      "s.toml", "data = " + example("towns.csv") +
                    "\nmodel = 'logistic'\nobserve = 'y=ill'\nby = 'town'\nsum = true\n");
  CHECK(json_of("fit " + study)["observations"] == 30);
  CHECK(json_of("fit " + study + " --by town")["observations"] == 90);
}

TEST_CASE("bad groups are refused by name") {
  CHECK_THAT(refusal(three_towns("fit") + "--each N"), Contains("'N' is not a free parameter"));
  CHECK_THAT(refusal(three_towns("fit") + "--each bta"), Contains("Did you mean 'beta'"));
  CHECK_THAT(refusal(three_towns("fit") + "--start 'beta[Town A]=1'"), Contains("not a free"));
  CHECK_THAT(refusal(three_towns("fit") + "--holdout 30"), Contains("in the group 'Town A'"));
  CHECK_THAT(refusal("fit boarding-school --model sir --each beta"), Contains("needs --by"));
}

}  // namespace fracalib::testing
