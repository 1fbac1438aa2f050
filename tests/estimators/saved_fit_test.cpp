#include <fmt/ranges.h>

#include <filesystem>

#include "apps/json_helpers.hpp"

namespace fracalib::testing {
namespace {

namespace fs = std::filesystem;

const std::string kFitOfSchool = "fit boarding-school --model sir ";

std::string kept(const std::string& name) {
  return std::string(FRACALIB_SOURCE) + "/tests/" + name;
}

// Every series of the fit must come back from the folder, to the accuracy of the solver.
void check_simulates_to_its_fit(const std::string& line) {
  CAPTURE(line);
  const Scratch scratch;
  REQUIRE(run(line + " --out " + scratch.path("first")).status == 0);
  fs::create_directory(scratch.path("moved"));
  fs::copy(scratch.path("first/fitted.json"), scratch.path("moved"));
  fs::remove_all(scratch.path("first"));

  const Fit fitted = fit(settings_of(line));
  REQUIRE(!fitted.series.empty());
  for (const FittedSeries& series : fitted.series) {
    for (Study study : {Study::load(scratch.path("moved")), Study::of(fitted)}) {
      study.group = series.group;
      study.times = fmt::format("{}", fmt::join(series.t, ","));
      CHECK(relative_error(simulate(study)[series.output], series.predicted) < 1e-6);
    }
  }
}

}  // namespace

TEST_CASE("a saved fit of each kind simulates to its own fitted values, without its data") {
  for (const char* options : {"--set order=0.9", "--vary beta --loss negbin", "--intervals profile",
                              "--intervals bootstrap --replicates 30",
                              "--loss negbin --set order=1 --intervals posterior --draws 100"})
    check_simulates_to_its_fit(kFitOfSchool + options);
  check_simulates_to_its_fit(
      "fit " + example("towns.csv") +
      " --by town --each beta --model sir --set N=@population --observe I=ill");
  check_simulates_to_its_fit("fit " + example("two-towns/problem.yaml"));
}

TEST_CASE("a saved fit gives the intervals that the fit gave") {
  for (const char* method : {"wald", "bootstrap --replicates 50"}) {
    const Scratch scratch;
    const auto fitted = json_of(kFitOfSchool + "--set order=1 --intervals " + method + " --out " +
                                scratch.path("run"));
    const Analysis analysis = analyze(Study::load(scratch.path("run")));
    CHECK(analysis.intervals.at(0).lower == near(fitted["derived"]["R0"]["interval"][0], 1e-3));
    CHECK(analysis.intervals.at(0).upper == near(fitted["derived"]["R0"]["interval"][1], 1e-3));
  }
}

TEST_CASE("a folder that holds no saved fit is fitted again, and a kept one opens as it is") {
  for (const char* name : {"second-release/folders/fit", "format-1/saved-fit"}) {
    Study study = Study::load(kept(name));
    for (const Names& row : csv_rows(read_file(kept(name) + "/fit.csv"))) {
      study.times = row.at(1);
      CHECK(simulate(study)["I"].at(0) == near(number(row.at(5)), 1e-5));
    }
  }
  CHECK(!fs::exists(kept("second-release/folders/fit/fitted.json")));
}

TEST_CASE("what is made from a fit runs again from its own folder, once the fit is gone") {
  const Scratch scratch;
  run(kFitOfSchool + "--set order=1 --out " + scratch.path("fit"));
  const auto first = json_of("scenarios " + scratch.path("fit") +
                             " --scenario half:beta=beta/2 --out " + scratch.path("use"));
  fs::remove_all(scratch.path("fit"));
  CHECK(json_of("scenarios " + scratch.path("use/study.toml"))["scenarios"] == first["scenarios"]);
}

TEST_CASE("a damaged or empty folder is refused by name") {
  const Scratch scratch;
  run(kFitOfSchool + "--out " + scratch.path("run"));
  const std::string whole = read_file(scratch.path("run/fitted.json"));
  std::string altered = whole;
  altered.replace(altered.find("763"), 3, "764");
  for (const std::string& text : {whole.substr(0, whole.size() / 2), altered, std::string("[]")}) {
    scratch.write("run/fitted.json", text);
    CHECK_THAT(refusal("simulate " + scratch.path("run")),
               Contains("fitted.json") && Contains("damaged"));
  }
  fs::create_directory(scratch.path("empty"));
  CHECK_THAT(refusal("simulate " + scratch.path("empty")), Contains("empty"));
}

TEST_CASE("a model is drawn at several orders, with no data") {
  const Scratch scratch;
  const std::string model =
      scratch.write("decay.toml", "[states]\ny = { initial = 1, rate = '-y' }");
  const auto rows =
      csv_rows(run("simulate --model " + model + " --over order=0.5,1 --times 4").out);
  REQUIRE(rows.size() == 2);
  CHECK(number(rows[0].back()) == near(std::exp(4) * std::erfc(2), 1e-6));
  CHECK(number(rows[1].back()) == near(std::exp(-4), 1e-6));
}

}  // namespace fracalib::testing
