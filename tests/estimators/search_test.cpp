#include <atomic>
#include <map>

#include "helpers.hpp"
#include "model/definition.hpp"

namespace fracalib::testing {
namespace {

const std::string kBrazil = "fit brazil-covid19 --model logistic --set K=3.8e7 --set init.y=1 ";

Study noise_free(const std::string& model, const std::string& truth, const std::string& times,
                 const std::string& options = "") {
  const Simulation curve = simulate(settings_of(
      fmt::format("simulate --model {} --times {} --tolerance 1e-11 {}", model, times, truth)));
  Study study = settings_of(fmt::format("fit --model {} {}", model, options));
  study.columns = {{"t", curve["t"]}, {"cases", curve[study.model.definition().output_names()[0]]}};
  return study;
}

struct NistProblem {
  std::string model;
  double squares = 0;
  std::vector<Names> parameters;  // the rows of certified.csv

  [[nodiscard]] Study study(const std::string& name, std::size_t start) const {
    Study result;
    std::string text = "[parameters]\n";
    for (const Names& row : parameters) {
      text += fmt::format("{} = {{ value = {}, free = true }}\n", row[3], number(row[4 + start]));
      result.start.push_back(row[3] + "=" + row[4 + start]);
    }
    result.model = Model::parse(text + "[outputs]\ny = '" + model + "'\n[define]\nx = 't'");
    result.data = reference("nist/" + name + ".csv");
    return result;
  }
};

std::map<std::string, NistProblem> nist_problems() {
  std::map<std::string, NistProblem> problems;
  for (const Names& row : csv_rows(read_file(reference("nist/certified.csv")))) {
    NistProblem& problem = problems[row[0]];
    problem.model = row[9].substr(row[9].find('=') + 1);
    for (const auto& [from, to] :
         {std::pair("**", "^"), {"[", "("}, {"]", ")"}, {"arctan", "atan"}})
      problem.model = replace_all(problem.model, from, to);
    problem.squares = number(row[8]);
    problem.parameters.push_back(row);
  }
  return problems;
}

}  // namespace

TEST_CASE("all NIST problems reach their certified sum of squares from both starts") {
  if (!has_reference_data()) return;
  const auto problems = nist_problems();
  REQUIRE(problems.size() == 26);
  for (const auto& [name, problem] : problems) {
    for (const std::size_t start : {0, 1}) {
      const Fit result = fit(problem.study(name, start));
      CAPTURE(name, start);
      CHECK(result.status == "converged");
      CHECK(std::pow(result.metrics.rmse, 2) * result.observations ==
            Approx(problem.squares).epsilon(1e-8).margin(name == "Lanczos1" ? 1e-22 : 0));
    }
  }
}

TEST_CASE("standard errors match NIST's certified ones to three digits") {
  if (!has_reference_data()) return;
  Names missed;
  for (const auto& [name, problem] : nist_problems()) {
    Study study = problem.study(name, 1);
    study.starts = 1;  // another start could find the same optimum with its terms swapped
    const Fit result = fit(study);
    const auto matches = [&](const Names& row) {
      return result[row[3]].standard_error == near(number(row[7]), 5e-4);
    };
    if (!std::all_of(problem.parameters.begin(), problem.parameters.end(), matches))
      missed.push_back(name);
  }
  // The residuals of Lanczos1 are at the rounding level of a double.
  std::erase(missed, "Lanczos1");
  CAPTURE(missed);
  CHECK(missed.empty());
}

TEST_CASE("a fit that starts with the order on its bound moves off it") {
  for (const char* start : {"", "--start rho=0.03", "--start rho=0.85", "--start rho=0.005"}) {
    const Fit result = fit(settings_of(kBrazil + "--starts 1 --start order=1 " + start));
    CAPTURE(start);
    CHECK(result["order"].value == near(0.431237, 1e-3));
  }
}

TEST_CASE("every local optimizer finds the Brazil optimum") {
  for (const char* name :
       {"lm", "bobyqa", "cobyla", "nelder-mead", "sbplx", "LD_LBFGS", "slsqp", "mma"}) {
    CAPTURE(name);
    CHECK(fit(settings_of(kBrazil + "--optimizer " + name)).metrics.rmse == near(3935627, 1e-5));
  }
  for (const char* name : {"grid", "random"}) {
    CHECK(fit(settings_of(kBrazil + "--free rho=0.01:0.1 --free order --optimizer " + name))
              .metrics.rmse == near(3935627, 0.01));
  }
}

TEST_CASE("the fixed-step solvers can be fitted with") {
  for (const char* solver : {"pece", "trapezoid"}) {
    const Fit result = fit(settings_of(kBrazil + "--step 0.5 --starts 2 --solver " + solver));
    CHECK(result["order"].value == near(0.4312, 0.01));
    CHECK(result.metrics.rmse == near(3935627, 0.01));
  }
}

TEST_CASE("the logistic is found with no hints at any size and time span") {
  const double size = GENERATE(40, 5e4, 6e8);
  const double span = GENERATE(20, 2000);
  const double order = GENERATE(0.6, 1.0);
  const std::string truth = fmt::format("--set K={} --set init.y={} --set rho={} --set order={}",
                                        size, std::max(1.0, size / 1e5), 25 / span, order);
  const Fit result = fit(noise_free("logistic", truth, fmt::format("0:{}:{}", span, span / 40)));
  CAPTURE(truth);
  CHECK(result["K"].value == near(size, 1e-4));
  CHECK(result["order"].value == near(order, 1e-4));
}

TEST_CASE("each bundled model recovers its parameters and order from its own output") {
  const std::map<std::string, std::pair<std::string, std::string>> cases = {
      {"logistic", {"rho=0.2 K=9000 init.y=4 order=0.7", "0:100:2"}},
      {"logistic-linearized", {"rho=0.2 K=9000 init.y=400 order=0.9", "0:100:2"}},
      {"si", {"beta=0.2 order=0.8", "0:150:3"}},
      {"sis", {"beta=0.5 gamma=0.2 order=0.8", "0:150:3"}},
      {"sir", {"beta=0.5 gamma=0.15 order=0.75", "0:150:3"}},
      {"seir", {"beta=0.8 gamma=0.2 order=0.85", "0:200:4"}},
      {"sirc", {"beta=1.1 alpha=40 order=0.9", "0:1:0.01"}},
      {"sirc-vaccination", {"beta=1.6 alpha=60 order=0.8", "0:1:0.01"}},
      {"babesiosis", {"betaB=0.004 lambdaB=0.0004 order=0.9", "0:8000:100"}},
      {"sir-memory", {"beta=0.5 gamma=0.15 order=0.75", "0:150:3"}},
      {"seir-gamma", {"beta=0.8 gamma=0.2", "0:200:4"}},
      {"hospital", {"beta=0.4 init.I=30", "0:200:4"}},
      {"sis-timescale", {"beta=0.3 delta=0.4", "0:7:1,10.5:28:3.5"}}};
  for (const std::string& model : Model::bundled_names()) {
    const auto& [truth, times] = cases.at(model);
    const Fit result = fit(noise_free(model, "--set " + replace_all(truth, " ", " --set "), times));
    for (const std::string& entry : split(truth, ' ')) {
      const Assignment expected(entry);
      CAPTURE(model, entry);
      CHECK(result[expected.name].free);
      CHECK(result[expected.name].value == near(number(expected.value), 1e-4));
    }
  }
}

TEST_CASE("the day of an intervention can be fitted") {
  const std::string beta = "--set 'beta=if(t < day, 0.5, after)' --set gamma=0.1 ";
  const Fit result =
      fit(noise_free("sir", beta + "--set day=23.4 --set after=0.15 --set order=0.8", "1:80:1",
                     beta + "--free day=5:60 --free after=0.01:1 --free order"));
  CHECK(result["day"].value == near(23.4, 1e-4));
  CHECK(result["order"].value == near(0.8, 1e-4));
}

TEST_CASE("robust losses ignore an outlier that least squares follows") {
  Study study = noise_free("logistic", "--set K=1000 --set rho=0.3 --set order=0.8", "0:60:1",
                           "--set init.y=1");
  study.columns[1].numbers[55] = 5000;
  CHECK(fit(study)["K"].value > 1050);
  for (const char* loss : {"mae", "huber", "abs(observed - predicted)"}) {
    study.loss = loss;
    CAPTURE(loss);
    CHECK(fit(study)["K"].value == near(1000, 1e-3));
  }
}

TEST_CASE("a failed solve is a rejected point and never a loss") {
  // It blows up before t = 1 for k above 1, which is most of the range and the start too.
  Study study;
  study.model = Model::parse(
      "[parameters]\nk = { value = 5, min = 0.01, max = 10, free = true }\norder = 1\n[states]\ny "
      "= { initial = 1, rate = 'k*y^2' }");
  study.columns = {{"t", {0.25, 0.5, 1}}, {"y", {1 / (1 - 0.225), 1 / (1 - 0.45), 10}}};
  for (const char* optimizer : {"lm", "sbplx", "bobyqa", "slsqp", "direct"}) {
    study.optimizer = optimizer;
    CAPTURE(optimizer);
    CHECK(fit(study)["k"].value == near(0.9, 1e-5));
  }
  study.optimizer = "auto";
  study.free = {"k=2:10"};
  CHECK_THROWS_MATCHES(fit(study), ComputationError,
                       Catch::Predicate<ComputationError>([](const auto& error) {
                         return Contains("every start failed").match(error.what()) &&
                                Contains("blows up").match(error.what());
                       }));
}

TEST_CASE("a loss function may be any callable and its exceptions pass through") {
  Study study = settings_of(kBrazil);
  study.loss_function = [](auto observed, auto predicted, auto /*t*/) {
    return std::inner_product(observed.begin(), observed.end(), predicted.begin(), 0.0, std::plus(),
                              [](double a, double b) { return (a - b) * (a - b); });
  };
  CHECK(fit(study).metrics.rmse == near(3935627, 1e-6));
  std::atomic<int> calls = 0;
  study.loss_function = [&](auto /*observed*/, auto predicted, auto /*t*/) {
    return ++calls > 100 ? throw std::logic_error("mine") : predicted[9];
  };
  CHECK_THROWS_AS(fit(study), std::logic_error);
}

}  // namespace fracalib::testing
