#include "helpers.hpp"

namespace fracalib::testing {

TEST_CASE("each point of a sweep is as good as a fit of its own") {
  const Sweep result =
      sweep(settings_of("sweep brazil-covid19 --model sir --orders 0.1:1:0.15 --starts 1 --start "
                        "beta=9 --start gamma=8"));
  REQUIRE(result.points.size() == 7);
  for (const Fit& point : result.points) {
    const Fit alone = fit(settings_of(fmt::format(
        "fit brazil-covid19 --model sir --set order={} --starts 20", point["order"].value)));
    CAPTURE(point["order"].value);
    CHECK(point.metrics.rmse <= alone.metrics.rmse * (1 + 1e-6));
  }
  CHECK(result.points[result.best]["order"].value == 0.4);
}

TEST_CASE("a sweep runs over a parameter or a grid of two orders") {
  const Sweep line =
      sweep(settings_of("sweep boarding-school --model sir --over gamma=0.3,0.45,0.6"));
  CHECK(line.best == 1);
  CHECK(line.points[0]["order"].free);
  const Sweep grid =
      sweep(settings_of("sweep boarding-school --model sir --set order=1 --over order.S=0.8,1 "
                        "--over order.I=0.8:1:0.1"));
  REQUIRE(grid.points.size() == 6);
  CHECK(grid.points[1]["order.S"].value == 0.8);
  CHECK(grid.points[1]["order.I"].value == 0.9);
  CHECK(grid.points[5].metrics.rmse == near(std::sqrt(4121.941 / 14), 1e-6));
}

TEST_CASE("every bundled model can be swept") {
  for (const std::string& model : Model::bundled_names()) {
    const std::map<std::string, std::string> without_order = {
        {"sis-timescale", "itatiaia --over eta=0,0.1"},
        {"seir-gamma", "boarding-school --over sigma=0.5,1"},
        {"hospital", "boarding-school --over beta=1,2"}};
    const std::string line =
        without_order.contains(model) ? without_order.at(model) : "boarding-school --orders 0.9,1";
    CAPTURE(model);
    const Sweep result = sweep(settings_of("sweep " + line + " --model " + model));
    REQUIRE(result.points.size() == 2);
    CHECK(result.points[0].metrics.rmse != result.points[1].metrics.rmse);
    for (const Fit& point : result.points) {
      // Its loss is that of the values that it reports, and no less than the best point's.
      Study held = settings_of(fmt::format("fit {} --model {} --free none", words(line)[0], model));
      for (const Parameter& parameter : point.parameters) {
        if (parameter.free || parameter.name == result.swept[0])
          held.set.push_back(fmt::format("{}={}", parameter.name, parameter.value));
      }
      CHECK(point.metrics.rmse == near(fit(held).metrics.rmse, 1e-4));
      CHECK(point.metrics.rmse >= result.points[result.best].metrics.rmse);
    }
  }
  CHECK_THAT(refusal("sweep itatiaia --model sis-timescale"), Contains("time scale"));
  CHECK_THAT(refusal("sweep itatiaia --model sir --orders 0:1:0.5"), Contains("(0, 1]"));
}

TEST_CASE("a point that cannot be solved is marked and the sweep goes on") {
  const Sweep result =
      sweep(settings_of("sweep itatiaia --model sis-timescale --hold --over beta=0.25,3"));
  CHECK(result.points[1].status == "failed");
  CHECK(std::isnan(result.points[1].metrics.loss));
  CHECK(result.best == 0);
}

}  // namespace fracalib::testing
