#include <filesystem>

#include "apps/json_helpers.hpp"
#include "commands/commands.hpp"
#include "files/folder.hpp"

namespace fracalib::testing {
namespace {

namespace fs = std::filesystem;

const std::string kModel = " --model sir --set N=763 --observe I=cases";
const std::string kSchoolFit = "fit boarding-school --model sir";

std::string school_csv() { return run("data boarding-school").out; }

}  // namespace

TEST_CASE("a run refuses to write over an input before any work") {
  const Scratch scratch;
  const std::string out = " --out " + scratch.path(".");
  const std::string data = scratch.write("fit.csv", school_csv());
  fs::create_symlink(data, scratch.path("link.csv"));
  for (const std::string& path : {data, scratch.path("link.csv")}) {
    for (const char* command : {"fit ", "sweep ", "compare "})
      CHECK_THAT(refusal(command + path + kModel + out), Contains("fit.csv: this is the data"));
  }
  CHECK(read_file(data) == school_csv());
  fs::remove(data);

  const std::string study =
      scratch.write("study.toml", "data = 'boarding-school'\nmodel = 'sir' # mine");
  CHECK_THAT(refusal("fit " + study + out), Contains("this is the study"));
  fs::remove(study);

  // What fracalib wrote is an input like any other.
  REQUIRE(run(kSchoolFit + out).status == 0);
  CHECK_THAT(refusal("fit " + data + " --model logistic" + out), Contains("this is the data"));
}

TEST_CASE("a run refuses to write over a file that is not as fracalib wrote it") {
  for (const char* name : {"report.html", "result.json", "study.toml", "parameters.tex",
                           "figure-fit.svg", "figure-state-I.csv"}) {
    const Scratch scratch;
    const std::string line = kSchoolFit + " --out " + scratch.path(".");
    const std::string path = scratch.write(name, "mine");
    CHECK_THAT(refusal(line), Contains(name) && Contains("did not write"));
    CHECK(names_in_folder(scratch.path(".")) == Names{name});
    fs::remove(path);
    REQUIRE(run(line).status == 0);
    scratch.write(name, "edited");
    CHECK_THAT(refusal(line), Contains(name) && Contains("has changed"));
    CHECK(read_file(path) == "edited");
  }
  const Scratch scratch;
  scratch.write("batch.jsonl", "mine\n");
  CHECK_THAT(refusal("batch " + example("towns.csv") +
                     " --by town --model logistic --observe y=ill --out " + scratch.path(".")),
             Contains("batch.jsonl") && Contains("did not write"));
}

TEST_CASE("a plan names every file that its command writes") {
  const std::string towns = example("towns.csv") + " --model sir --set N=2e4 --observe I=ill ";
  for (const std::string& line :
       Names{kSchoolFit + " --intervals profile",
             kSchoolFit + " --intervals bootstrap --replicates 20",
             "fit " + towns + "--sum --observe R=ill",
             "sweep boarding-school --model sir --orders 0.9,1",
             "compare boarding-school --model sir", "simulate --model sir --times 0:9:1",
             "analyze --model sirc", "reproduce itatiaia"}) {
    const Scratch scratch;
    REQUIRE(run(line + " --out " + scratch.path(".")).status == 0);
    const OutputPlan plan = output_plan(find_command(words(line)[0]));
    for (const std::string& name : names_in_folder(scratch.path("."))) {
      CAPTURE(line, name);
      CHECK((plan.includes(name) || name == ".fracalib-files"));
    }
  }
}

TEST_CASE("a new result removes the stale figures and nothing else") {
  const Scratch scratch;
  const std::string out = " --out " + scratch.path(".");
  scratch.write("figure-1.svg", "mine");
  scratch.write("notes.txt", "mine");
  REQUIRE(run(kSchoolFit + " --intervals profile" + out).status == 0);
  const std::string edited = scratch.write("figure-profile-beta.svg", "retouched");
  REQUIRE(run("simulate --model logistic --times 0:9:1" + out).status == 0);
  CHECK(names_in_folder(scratch.path(".")) ==
        Names{".fracalib-files", "figure-1.svg", "figure-profile-beta.svg", "figure-state-y.csv",
              "figure-state-y.svg", "notes.txt", "report.html", "result.json", "simulation.csv",
              "study.toml"});
  CHECK(read_file(edited) == "retouched");
}

TEST_CASE("a saved study can be rerun in place and keeps its edits") {
  const Scratch scratch;
  const std::string model = scratch.write("mine.toml", run("models sir").out);
  const std::string out = " --out " + scratch.path("run");
  const std::string study = scratch.path("run/study.toml");
  const auto first = json_of("fit boarding-school --set N=763 --model " + model + out);
  CHECK(json_of("fit " + study + out) == first);
  CHECK(json_of("fit " + study + " --loss poisson" + out) != first);

  const std::string edited = "# Poisson suits counts.\n" + read_file(study);
  scratch.write("run/study.toml", edited);
  scratch.write("run/study-model.toml", read_file(model) + "# Checked.\n");
  CHECK(run("fit " + study + out).status == 0);
  CHECK(read_file(study) == edited);
  CHECK(read_file(scratch.path("run/study-model.toml")).ends_with("# Checked.\n"));
  CHECK_THAT(refusal("fit " + study + " --loss mae" + out), Contains("this is the study"));
}

TEST_CASE("a result folder with no ledger is recognised from its report") {
  const Scratch scratch;
  const std::string out = " --out " + scratch.path("run");
  fs::copy(FRACALIB_SOURCE "/tests/format-1/result", scratch.path("run"));
  scratch.write("run/sweep.csv", "mine");
  CHECK_THAT(refusal("sweep boarding-school --model sir" + out), Contains("sweep.csv"));
  CHECK(run("simulate " + scratch.path("run/study.toml") + " --times 0:3:1" + out).status == 0);
  CHECK(run("analyze --model logistic" + out).status == 0);
  CHECK_FALSE(fs::exists(scratch.path("run/figure-state-y.svg")));
}

TEST_CASE("a rerun on data that have changed says so") {
  const Scratch scratch;
  const std::string data = scratch.write("cases.csv", school_csv());
  REQUIRE(run("fit " + data + kModel + " --out " + scratch.path("run")).status == 0);
  const std::string study = scratch.path("run/study.toml");
  CHECK_THAT(run("fit " + study).error, !Contains("changed"));
  scratch.write("cases.csv", school_csv() + "15,2\n");
  for (const char* command : {"fit ", "compare ", "data "})
    CHECK_THAT(run(command + study).error,
               Contains("warning: ") && Contains("cases.csv has changed"));
  CHECK_THAT(run("fit " + study + " --data " + data).error, !Contains("changed"));
}

TEST_CASE("a new result takes all of the earlier one away but nothing else") {
  const Scratch scratch;
  const std::string out = " --out " + scratch.path(".");
  const auto has = [&](const std::string& name) { return fs::exists(scratch.path(name)); };
  REQUIRE(run("batch " + example("towns.csv") + " --by town --model logistic --observe y=ill" + out)
              .status == 0);
  REQUIRE(run(kSchoolFit + " --intervals posterior --draws 20" + out).status == 0);
  CHECK((has("draws.csv") && !has("batch.csv") && !has("batch.jsonl")));
  scratch.write("parameters.tex", "edited");
  scratch.write(".report.html.4242.part", "what a kill left");
  scratch.write(".notes.part", "mine");
  REQUIRE(run("simulate --model sir --times 1,2" + out).status == 0);
  CHECK((!has("draws.csv") && !has("fit.csv") && !has(".report.html.4242.part")));
  CHECK((has("parameters.tex") && has(".notes.part")));
}

}  // namespace fracalib::testing
