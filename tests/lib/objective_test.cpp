#include "helpers.hpp"
#include "jobs/fit.hpp"

namespace fracalib::testing {
namespace {

// The model is y = t^2, so every prediction is known.
Fit evaluate_on(const std::string& csv, const std::string& options,
                const std::string& model = "[states]\ny = { initial = 0, rate = '2*t' }") {
  const Scratch scratch;
  Study study =
      settings_of(fmt::format("fit {} --free none {}", scratch.write("d.csv", csv), options));
  study.model = Model::parse(model);
  return fit(study);
}

}  // namespace

TEST_CASE("each loss has its defined value") {
  const std::string data = "t,v,w\n1,2,1\n2,4,1\n3,6,2\n";  // residuals 1, 0, -3
  const auto loss = [&](const std::string& options) {
    return evaluate_on(data, "--observe y=v " + options).metrics.loss;
  };
  CHECK(loss("") == near(std::sqrt(10.0 / 3), 1e-9));
  CHECK(loss("--weight w") == near(std::sqrt(19.0 / 4), 1e-9));
  CHECK(loss("--loss mae") == near(4.0 / 3, 1e-9));
  CHECK(loss("--loss huber --huber-delta 2") == near((0.5 + 4) / 3, 1e-9));
  CHECK(loss("--loss log-rmse") ==
        near(std::hypot(std::log(2), std::log(1.5)) / std::sqrt(3), 1e-9));
  CHECK(loss("--loss poisson") ==
        near(14 - 4 * std::log(4) - 6 * std::log(9) + std::log(2 * 24 * 720), 1e-9));
  CHECK(loss("--loss 't * abs(observed - predicted)' --weight y=2") == near(20, 1e-9));
}

TEST_CASE("the negative binomial loss is the best log-likelihood over the dispersion") {
  const Vector counts = {4, 0, 20, 9, 40};
  const Fit result = evaluate_on("t,v\n1,4\n2,0\n3,20\n4,9\n5,40\n", "--loss negbin");
  const auto log_likelihood = [&](double k) {
    double sum = 0;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const double mean = std::pow(i + 1, 2);
      sum += std::lgamma(counts[i] + k) - std::lgamma(k) - std::lgamma(counts[i] + 1) +
             k * std::log(k / (k + mean)) + counts[i] * std::log(mean / (k + mean));
    }
    return sum;
  };
  const double k = result["dispersion"].value;
  CHECK(result.metrics.log_likelihood == near(log_likelihood(k), 1e-9));
  CHECK(log_likelihood(k) > std::max(log_likelihood(1.01 * k), log_likelihood(0.99 * k)));
}

TEST_CASE("an increase covers one period however long before the data the origin lies") {
  const Fit result = evaluate_on("t,v\n100,1\n107,1\n121,1\n128,1\n", "--observe 'increase(y)=v'");
  CHECK(relative_error(result.series[0].predicted, {7 * 193, 7 * 207, 7 * 235, 7 * 249}) < 1e-9);
  CHECK(evaluate_on("t,v\n100,1\n107,1\n", "--observe 'increase(y)=v' --period 1")
            .series[0]
            .predicted[0] == near(199, 1e-9));
}

TEST_CASE("new cases that rise steadily are no running total") {
  const Fit result =
      evaluate_on("t,v\n1,1\n2,2\n3,4\n4,8\n5,9\n6,12\n7,20\n8,19\n9,30\n10,41\n11,50\n12,66\n",
                  "--observe 'increase(y)=v' --negatives drop");
  CHECK(result.observations == 12);
}

TEST_CASE("a period that starts before the origin is left out with a note") {
  const Fit result = evaluate_on("t,v\n0,1\n1,1\n2,1\n", "--observe 'increase(y)=v'");
  CHECK(result.observations == 2);
  CHECK_THAT(join(result.notes), Contains("before the origin"));
}

TEST_CASE("dates start at the first row or one period earlier") {
  const std::string data = "date,v\n2020-03-01,1\n2020-03-08,2\n";
  CHECK(evaluate_on(data, "").series[0].t == Vector{0, 7});
  CHECK(evaluate_on(data, "--observe 'increase(y)' --time-unit week").series[0].t == Vector{1, 2});
  CHECK(evaluate_on(data, "--origin 2020-02-26").series[0].t == Vector{4, 11});
  const Fit monthly =
      evaluate_on("date,v\n2021-01-31,1\n2021-02-28,1\n2021-03-31,1\n2021-04-30,1\n",
                  "--observe 'increase(y)'");
  CHECK(monthly.series[0].predicted[1] == near(59 * 59 - 31 * 31, 1e-9));
}

TEST_CASE("a peak is the greatest value in the period that starts at the row") {
  const Vector expected = {1, std::sin(2), std::sin(6)};
  const std::string data = "t,v\n0,1\n2,1\n4,1\n";
  CHECK(relative_error(evaluate_on(data, "--observe 'peak(y)'",
                                   "[states]\ny = { initial = 0, rate = 'cos(t)' }")
                           .series[0]
                           .predicted,
                       expected) < 1e-7);
  CHECK(relative_error(
            evaluate_on(data, "--observe 'peak(y)'", "[outputs]\ny = 'sin(t)'").series[0].predicted,
            expected) < 1e-7);
}

TEST_CASE("several series may each have their own gaps") {
  const Fit result = evaluate_on("t,a,b\n1,1,\n2.5,,5\n4,16,7\n", "--observe y=a --observe y=b");
  CHECK(result.series[0].t == Vector{1, 4});
  CHECK(result.series[1].t == Vector{2.5, 4});
  CHECK(result.metrics.mae == near(10.25 / 4, 1e-9));
}

TEST_CASE("the gradient of every loss agrees with finite differences") {
  const std::string options =
      GENERATE("rmse", "mae", "log-rmse", "huber", "poisson", "negbin",
               "'(predicted - observed)^4'", "rmse --separate-variances",
               "rmse --prior 'beta=lognormal(-1,0.2)'", "poisson --prior 'order=normal(0.7,0.01)'");
  const Settings settings = settings_of(
      "fit " + example("towns.csv") +
      " --where 'town=Town A' --model sir --set N=8000 --set init.I=10 "
      "--observe I=ill --observe 'increase(R)=reported' --weight I=3 --tolerance 1e-12 --loss " +
      options);
  const Objective objective = prepare(specify(settings))->objective;
  const Vector point = objective.space.point({0.5, 0.2, 0.9});
  Vector differences;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const auto cost = [&](double change) {
      Vector moved = point;
      moved[i] += change;
      return objective.evaluate(moved, false).cost;
    };
    differences.push_back((cost(1e-5) - cost(-1e-5)) / 2e-5);
  }
  CAPTURE(options);
  CHECK(relative_error(to_vector(objective.evaluate(point, true).gradient), differences) < 1e-6);
}

}  // namespace fracalib::testing
