#include <algorithm>
#include <atomic>

#include "helpers.hpp"
#include "support/matrix.hpp"

namespace fracalib::testing {
namespace {

struct OwnError {
  int code;
};

// y = size * exp(rate * t^order), as a user would solve it and as a model file says it.
Vector growth(std::span<const double> p, std::span<const double> times) {
  Vector values;
  for (const double t : times) values.push_back(p[0] * std::exp(p[1] * std::pow(t, p[2])));
  return values;
}

Vector growth_slopes(std::span<const double> p, std::span<const double> times) {
  Vector slopes;
  for (const double t : times) {
    const double power = std::pow(t, p[2]);
    const double y = p[0] * std::exp(p[1] * power);
    slopes.insert(slopes.end(), {y / p[0], y * power, t > 0 ? y * p[1] * power * std::log(t) : 0});
  }
  return slopes;
}

Study growth_study(const std::string& options, std::optional<ForwardSolver> solver = {}) {
  Study study = settings_of("fit " + options);
  study.columns = {{"t", {1, 2, 3, 4, 5, 6, 7, 8}}, {"y", {9, 14, 23, 31, 47, 61, 88, 112}}};
  study.model = solver
                    ? Model::from_solver("growth",
                                         {{"size", 1, 0.01, 100, true},
                                          {"rate", 1, 0.01, 10, true},
                                          {"order", 1, 0, 1, true}},
                                         {"y"}, *solver)
                    : Model::parse(
                          "[parameters]\nsize = { value = 1, min = 0.01, max = 100, free = true }\n"
                          "rate = { value = 1, min = 0.01, max = 10, free = true }\n"
                          "[outputs]\ny = 'size * exp(rate * t^order)'");
  return study;
}

// Newton's method, with the gradient differenced, and steps that are halved until they gain.
SearchResult newton_search(const SearchTask& task) {
  Vector x = task.start;
  const std::size_t n = x.size();
  for (int round = 0; round < 100; ++round) {
    Vector gradient(n);
    const double value = task.value_and_gradient(x, gradient);
    Matrix hessian(n, n);
    for (std::size_t i = 0; i < n; ++i) {
      Vector moved = x;
      Vector other(n);
      moved[i] -= 1e-6;
      task.value_and_gradient(moved, other);
      hessian.col(i) = (as_column(gradient) - as_column(other)) / 1e-6;
    }
    Vector step = solve(hessian, gradient).value_or(gradient);
    if (dot(step, gradient) < 0) step = gradient;
    Vector trial(n);
    double share = 1;
    do {
      for (std::size_t i = 0; i < n; ++i)
        trial[i] = std::clamp(x[i] - share * step[i], task.lower[i], task.upper[i]);
      share /= 2;
    } while (share > 1e-12 && !(task.value(trial) < value));
    if (share <= 1e-12) break;
    x = trial;
  }
  return {x, true};
}

CustomLoss poisson_loss(bool has_gradient) {
  CustomLoss loss{.is_likelihood = true};
  loss.value = [](const LossInput& rows) {
    double sum = 0;
    for (std::size_t i = 0; i < rows.t.size(); ++i)
      sum += rows.weights[i] * (rows.predicted[i] - rows.observed[i] * std::log(rows.predicted[i]));
    return sum;
  };
  if (!has_gradient) return loss;
  loss.gradient = [](const LossInput& rows) {
    Vector slopes;
    for (std::size_t i = 0; i < rows.t.size(); ++i)
      slopes.push_back(rows.weights[i] * (1 - rows.observed[i] / rows.predicted[i]));
    return slopes;
  };
  return loss;
}

}  // namespace

TEST_CASE("a user's solver gets the intervals and forecasts of the same model in a file") {
  const bool has_derivatives = GENERATE(false, true);
  const std::string method = GENERATE("wald", "profile", "bootstrap");
  const std::string options =
      "--forecast 1 --replicates 50 --derive twice=2*rate --intervals " + method;
  const Fit own = fit(growth_study(
      options, ForwardSolver{growth, has_derivatives ? growth_slopes : ForwardSolver::Function()}));
  const Fit ours = fit(growth_study(options));
  for (const char* name : {"size", "order", "twice"}) {
    CHECK(own[name].value == near(ours[name].value, 1e-6));
    CHECK(own[name].lower == near(ours[name].lower, 1e-4));
  }
  CHECK(own.forecast[0].upper == near(ours.forecast[0].upper, 1e-4));
}

TEST_CASE("a user's solver is swept, compared and simulated") {
  Study study = growth_study("", ForwardSolver{growth});
  study.orders = "0.5:1:0.1";
  const Sweep swept = sweep(study);
  CHECK(std::abs(swept.points[swept.best]["order"].value - fit(study)["order"].value) < 0.06);
  CHECK(compare(study).order_tests.at(0).order == near(fit(study)["order"].value, 1e-6));
  study.set = {"size=3", "rate=size/3"};
  study.times = "0,2";
  CHECK(simulate(study)["y"] == Vector{3, 3 * std::exp(2)});
  CHECK_THROWS_WITH(analyze(study), Contains("no equations"));
}

TEST_CASE("what a user's solver gets wrong is told, and its exception comes out unchanged") {
  const auto fit_with = [](const ForwardSolver& solver) { return fit(growth_study("", solver)); };
  const auto short_one = [](auto /*p*/, auto /*times*/) { return Vector{1, 2}; };
  CHECK_THROWS_WITH(fit_with({short_one}), Contains("returned 2 values, but must return 8"));
  CHECK_THROWS_WITH(fit_with({growth, short_one}), Contains("2 derivatives, but must return 24"));
  CHECK_THROWS_AS(fit_with({[](auto /*p*/, auto /*times*/) -> Vector { throw OwnError{7}; }}),
                  OwnError);
  CHECK_THROWS_AS(fit_with({[](auto /*p*/, auto times) { return Vector(times.size(), kNaN); }}),
                  ComputationError);
  const auto with_holes = [](auto p, auto times) {
    if (p[1] > 2) throw ComputationError("too fast");
    return growth(p, times);
  };
  CHECK(fit_with({with_holes})["rate"].value == near(fit(growth_study(""))["rate"].value, 1e-6));
}

TEST_CASE("a user's likelihood gets the intervals of the bundled one") {
  const bool has_gradient = GENERATE(false, true);
  const std::string options = "--set order=0.7 --weight 2 --intervals profile";
  Study study = growth_study(options);
  study.custom_loss = poisson_loss(has_gradient);
  const Parameter own = fit(study)["rate"];
  const Parameter ours = fit(growth_study(options + " --loss poisson"))["rate"];
  CHECK(own.value == near(ours.value, 1e-5));
  CHECK(own.standard_error == near(ours.standard_error, 0.02));
  CHECK(own.upper == near(ours.upper, 1e-4));
}

TEST_CASE("a user's loss sees weights and series") {
  Study study = settings_of("fit " + example("towns.csv") +
                            " --where 'town=Town A' --to 4 --model sir --free none --observe I=ill "
                            "--observe R=reported --weight R=3");
  study.custom_loss.value = [](const LossInput& rows) {
    CHECK(Indices(rows.series.begin(), rows.series.end()) == Indices{0, 0, 1, 1});
    return dot(rows.weights, rows.t);
  };
  study.threads = 1;
  CHECK(fit(study).metrics.loss == 24);
  study.custom_loss.gradient = [](const LossInput& /*rows*/) { return Vector{1}; };
  study.free = {"beta"};
  CHECK_THROWS_WITH(fit(study), Contains("gradient of your loss has 1 value"));
}

TEST_CASE("a user's optimiser runs the starts, the sweep and the refits") {
  std::atomic<int> runs = 0;
  const auto with_own = [&](const std::string& options) {
    Study study = growth_study("--starts 3 " + options);
    study.optimizer_function = [&](const SearchTask& task) {
      ++runs;
      return newton_search(task);
    };
    runs = 0;
    return study;
  };
  const std::string options = "--set order=0.7 --replicates 20 --intervals ";
  for (const char* method : {"wald", "profile", "bootstrap"}) {
    CHECK(fit(with_own(options + method))["rate"].upper ==
          near(fit(growth_study(options + method))["rate"].upper, 1e-4));
    CHECK((method == std::string("wald") ? runs == 3 : runs > 10));
  }
  Study study = with_own("");
  study.orders = "0.6,0.7";
  CHECK(sweep(study).points[1].metrics.loss ==
        near(fit(growth_study("--set order=0.7")).metrics.loss, 1e-8));
  CHECK(runs >= 6);
}

TEST_CASE("a user's optimiser is not taken at its word") {
  Study study = growth_study("--starts 1");
  study.optimizer_function = [](const SearchTask& task) { return SearchResult{task.start, false}; };
  CHECK(fit(study).status == "not-converged");
  study.optimizer_function = [](const SearchTask& /*task*/) { return SearchResult{{1}, true}; };
  CHECK_THROWS_AS(fit(study), InputError);
  study.optimizer_function = [](const SearchTask& /*task*/) -> SearchResult { throw OwnError{1}; };
  CHECK_THROWS_AS(fit(study), OwnError);
}

TEST_CASE("a batch is stopped and watched like any call") {
  Study study =
      settings_of("batch " + example("towns.csv") +
                  " --by town --model sir --set N=@population --observe I=ill --threads 1");
  std::stop_source stop;
  study.stop = stop.get_token();
  study.progress = [&](const std::string& task, std::size_t done, std::size_t /*total*/) {
    if (task == "groups" && done == 1) stop.request_stop();
  };
  const Batch result = batch(study);
  CHECK(result.groups[0].status == "converged");
  CHECK(result.groups[2].status == "interrupted");
  CHECK(result.groups[2].keys == Names{"Town C"});
}

}  // namespace fracalib::testing
