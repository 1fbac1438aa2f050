#include <nlohmann/json.hpp>

#include "helpers.hpp"

namespace fracalib::testing {
namespace {

nlohmann::json timing_of(const std::string& command) {
  return nlohmann::json::parse(run(command + " --json").out)["timing"];
}

}  // namespace

TEST_CASE("verbose logs the search and changes no result") {
  const std::string command = "fit boarding-school --model sir --set order=1";
  const Output plain = run(command);
  const Output logged = run(command + " --verbose");
  CHECK(logged.out == plain.out);
  CHECK_THAT(plain.error, !Contains("iteration"));
  CHECK_THAT(logged.error, Contains("stage: starts") &&
                               Contains("dense descent, iteration 2: cost ") &&
                               Contains("Ceres, iteration 1: cost ") && Contains(" at beta="));
  CHECK_THAT(run(command + " --verbose --optimizer bobyqa").error, Contains("NLopt, iteration 9"));
}

TEST_CASE("verbose says why a point was rejected") {
  const Scratch scratch;
  const std::string model =
      scratch.write("model.toml",
                    "[parameters]\nk = { value = 5, min = 4, max = 6, free = true }\n"
                    "[states]\ny = { initial = 1, order = 1, rate = 'k * y^2' }\n");
  CHECK_THAT(
      run("fit " + scratch.write("y.csv", "t,y\n1,2\n2,3\n") + " --verbose --model " + model).error,
      Contains("rejected (the solution blows up"));
}

TEST_CASE("the timing counts what the solver did") {
  const std::string once = "fit boarding-school --model sir --free none ";
  const nlohmann::json fixed = timing_of(once + "--solver pece --step 0.5");
  CHECK(fixed["steps"] == 2 * 14 * fixed["solves"].get<int>());
  CHECK(fixed["rejected_steps"] == 0);
  CHECK(fixed["factorizations"] == 0);
  CHECK(timing_of(once + "--solver trapezoid --step 0.5")["factorizations"] > fixed["steps"]);
  CHECK(timing_of(once + "--tolerance 1e-12")["steps"] >
        timing_of(once + "--tolerance 1e-4")["steps"]);
}

TEST_CASE("the counts of a job do not depend on its threads") {
  const std::string command = GENERATE("fit", "sweep --orders 0.8,1", "compare") +
                              std::string(" boarding-school --model sir --threads ");
  nlohmann::json one = timing_of(command + "1");
  nlohmann::json two = timing_of(command + "2");
  one.erase("seconds");
  two.erase("seconds");
  CHECK(one == two);
  CHECK(one["rejected_steps"] > 0);
  CHECK(one["steps"] > one["rejected_steps"]);
  CHECK(one["factorizations"] > 0);
}

}  // namespace fracalib::testing
