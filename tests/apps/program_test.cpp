#include <filesystem>

#include "apps/json_helpers.hpp"

namespace fracalib::testing {
namespace {

const std::string kSchool = "fit boarding-school --model sir ";

}  // namespace

TEST_CASE("a fit document has the documented fields") {
  const Output output =
      run(kSchool + "--json --intervals profile --forecast 2 --holdout 2 --set 'init.R=0*t'");
  const auto json = nlohmann::json::parse(output.out);
  CHECK(json["format"] == 1);
  CHECK(json["status"] == "converged");
  CHECK(json["observations"] == 12);
  CHECK(json["parameters"]["beta"]["interval"][0] < json["parameters"]["beta"]["value"]);
  CHECK(json["parameters"]["order"]["interval"][1].is_null());
  CHECK(json["parameters"]["order"]["open"][1] == true);
  CHECK(json["parameters"]["N"]["free"] == false);
  CHECK(json["forecast"][1]["time"] == 16);
  CHECK(json["holdout"]["rows"][0]["observed"] == 14);
  CHECK(json["warnings"][0]["code"] == "at-bound");
  CHECK(json["timing"]["solves"] > 0);
  for (const char* metric : {"loss", "rmse", "mae", "r2", "aicc"})
    CHECK(json["metrics"][metric].is_number());
  CHECK_THAT(output.error, Contains("I = 'cases' by 'day'; 12 rows from 1 to 12"));
}

TEST_CASE("the other documents have the documented fields") {
  const auto sweep = json_of("sweep boarding-school --model sir --orders 0.8:1:0.1");
  CHECK(sweep["points"][1]["order"] == 0.9);
  CHECK(sweep["best"] == sweep["points"][2]);
  const auto analysis = json_of("analyze --model sirc");
  CHECK(analysis["equilibria"][1]["eigenvalues"][1].size() == 2);
  CHECK(analysis["equilibria"][1]["critical_order"].is_null());
  CHECK(analysis["equilibria"][0]["state"]["S"].get<double>() == near(100, 1e-12));
  const auto check = json_of("reproduce itatiaia")["checks"][0];
  CHECK(check["published"] == 5.52);
  CHECK(check["verdict"] == "differs");
  CHECK(
      json_of(
          "compare boarding-school --model sir")["candidates"][1]["parameters"]["order"]["free"] ==
      true);
  CHECK(json_of("datasets")["datasets"].size() == 3);
  CHECK(run("simulate --model sir --times 0:0.3:0.1")
            .out.starts_with("t,S,I,R,cumulative\n0,999999,1,0,1\n0.1,"));
  CHECK(csv_rows(run("simulate --model sir --times 0:0.3:0.1").out).back()[0] == "0.3");
}

TEST_CASE("results are the same on any number of threads") {
  for (const std::string& line :
       {kSchool + "--intervals bootstrap --replicates 200 --loss negbin --forecast 2",
        kSchool + "--intervals profile", kSchool + "--optimizer random",
        kSchool + "--optimizer praxis", std::string("sweep boarding-school --model sir"),
        std::string("compare boarding-school --model sir --model seir")}) {
    CAPTURE(line);
    CHECK(json_of(line + " --threads 1") == json_of(line + " --threads 3"));
  }
  CHECK(json_of(kSchool + "--optimizer random --seed 2") !=
        json_of(kSchool + "--optimizer random"));
}

TEST_CASE("bad input exits with 2 and says what to do") {
  for (const auto& [line, expected] : std::vector<std::pair<std::string, std::string>>{
           {kSchool + "--set bta=1", "Did you mean 'beta'"},
           {kSchool + "--set I=1", "init.I"},
           {kSchool + "--set order=1.2", "(0, 1]"},
           {kSchool + "--set order=0", "(0, 1]"},
           {kSchool + "--free order=0.5:2", "(0, 1]"},
           {kSchool + "--free beta=2:1", "crossed"},
           {kSchool + "--to 2", "fewer rows"},
           {kSchool + "--start beta=50", "outside the bounds"},
           {kSchool + "--start N=5", "not a free"},
           {kSchool + "--set beta=1 --free beta", "both set and free"},
           {kSchool + "--observe J=cases", "no output 'J'"},
           {kSchool + "--loss rsme", "'rmse'"},
           {kSchool + "--optimizer bobiqa", "'bobyqa'"},
           {kSchool + "--solver pece", "--step"},
           {kSchool + "--modle sir", "'--model'"},
           {kSchool + "--times 1", "does not take"},
           {kSchool + "--level 95", "0.95"},
           {kSchool + "--starts 0", "--starts"},
           {kSchool + "--starts many", "whole number"},
           {kSchool + "--set", "--set"},
           {kSchool + "--optimizer grid --grid-step 1e-5", "limit"},
           {kSchool + "--prior beta=flat", "normal(m,s)"},
           {kSchool + "extra", "'extra'"},
           {"fit boarding-school", "--model"},
           {"fit boarding-scool --model sir", "'boarding-school'"},
           {"fit itatiaia --model logistc", "mean 'logistic'"},
           {"simulate --model sir --times 0:1e9:1", "limit"},
           {"simulate --model sir --times 5:1:1", "FROM:TO:STEP"},
           {"fitt", "'fit'"},
           {"", "Usage"}}) {
    CAPTURE(line);
    CHECK_THAT(refusal(line), Contains(expected));
  }
}

TEST_CASE("a printed model is a file that gives the same fit") {
  const Scratch scratch;
  CHECK(json_of("fit boarding-school --set N=763 --model " +
                scratch.write("mine.toml", run("models sir").out)) == json_of(kSchool));
}

TEST_CASE("a study file holds flags and flags override it") {
  const Scratch scratch;
  scratch.write("d.csv", run("data boarding-school").out);
  scratch.write("m.toml", run("models sir").out);
  const std::string head =
      "\xEF\xBB\xBF"
      "data = 'd.csv'\r\nmodel = 'm.toml'\r\n";
  const std::string lists =
      scratch.write("a.toml", head +
                                  "set = ['N=763', 'init.I=2']\nobserve = 'I=cases'\nfree = "
                                  "['beta=1:3', 'order']\nto = 12");
  const std::string tables =
      scratch.write("b.toml", head +
                                  "to = 12\nfree = { beta = [1, 3], order = true }\n[set]\nN = "
                                  "763\ninit.I = 2\n[observe]\nI = 'cases'");
  const auto expected = json_of(kSchool + "--set init.I=2 --free beta=1:3 --free order --to 12");
  CHECK(json_of("fit " + lists) == expected);
  CHECK(json_of("fit " + tables) == expected);
  CHECK(json_of("fit " + tables + " --set init.I=1 --set order=1 --to 14") ==
        json_of(kSchool + "--free beta=1:3 --set order=1"));
  CHECK_THAT(refusal("fit " + scratch.write("c.toml", head + "los = 'mae'")),
             Contains("c.toml:3") && Contains("'loss'"));
  CHECK_THAT(refusal("fit " + scratch.write("d.toml", head + "set = ['bta=1']")),
             Contains("d.toml:3") && Contains("'beta'"));
}

TEST_CASE("the study that --out writes gives the same result from anywhere") {
  const Scratch scratch;
  const std::string model =
      scratch.write("unnamed.toml", replace_all(run("models sir").out, "name = \"sir\"", ""));
  const std::string data = example("bulletin.csv") +
                           " --where regiao=leste --set N=2e5 --set init.I=20 --observe "
                           "'increase(cumulative)' --seed 9 --model " +
                           model;
  for (const std::string& line :
       {"fit " + data + " --loss negbin --forecast 2", "sweep " + data + " --orders 0.8,1",
        "compare " + data + " --model seir", "simulate --times 1,2 --model " + model,
        "analyze --set order=0.7 --model " + model}) {
    CAPTURE(line);
    const auto first = json_of(line + " --out " + scratch.path("out"));
    CHECK(untimed(read_file(scratch.path("out/result.json"))) == first);
    std::filesystem::remove_all(scratch.path("moved"));
    std::filesystem::rename(scratch.path("out"), scratch.path("moved"));
    CHECK(json_of(words(line)[0] + " " + scratch.path("moved/study.toml")) == first);
  }
}

TEST_CASE("files of format 1 still open") {
  const auto result = json_of("fit '" FRACALIB_SOURCE "/tests/format-1/study.toml'");
  CHECK(result["parameters"]["beta"]["value"].get<double>() == near(1.669226, 1e-5));
  CHECK(result["derived"]["days"]["value"].get<double>() == near(1 / 0.443450, 1e-5));
}

TEST_CASE("a batch gives each group its own fit and a failed one its reason") {
  const Scratch scratch;
  const std::string rows = read_file(words(example("towns.csv"))[0]);
  const std::string data =
      scratch.write("d.csv", rows +
                                 "=Bad,100,1,many,0\n=Bad,100,2,3,0\nShort,100,1,5,0\nShort,100,2,"
                                 "5,0\nSource: synthetic\n");
  const std::string options =
      " --model sir --set N=@population --set init.I=10 --observe I=ill --loss negbin --intervals "
      "profile";
  const Output output = run("batch " + data + " --by town --json --threads 2" + options);
  REQUIRE(output.status == 0);
  std::vector<nlohmann::json> lines;
  std::istringstream stream(output.out);
  for (std::string line; std::getline(stream, line);) lines.push_back(untimed(line));
  REQUIRE(lines.size() == 5);
  CHECK_THAT(lines[0]["reason"], Contains("d.csv:92") && Contains("'many'"));
  CHECK_THAT(lines[1]["reason"], Contains("fewer rows"));
  CHECK(lines[3]["group"] == "Town B");
  CHECK(lines[3]["parameters"]["N"]["value"] == 45000);
  const auto alone =
      json_of("fit " + data + " --where 'town=Town B'" + options)["parameters"]["order"];
  CHECK(lines[3]["parameters"]["order"]["interval"][0].get<double>() ==
        near(alone["interval"][0], 1e-4));
  const std::string table = run("batch " + data + " --by town" + options).out;
  CHECK(table.starts_with("town,status,observations,origin,beta,beta_stderr,"));
  CHECK_THAT(table, Contains("\n'=Bad,failed,"));
  CHECK_THAT(refusal("batch " + data + " --by town --set bta=1" + options), Contains("'beta'"));
}

TEST_CASE("each group can start at its own first case") {
  const Scratch scratch;
  const std::string data = scratch.write(
      "d.csv", "g,t,y\nA,0,0\nA,1,1\nA,2,2\nA,3,4\nB,0,0\nB,1,0\nB,2,1\nB,3,2\nC,0,0\nC,1,0\n");
  const auto rows = csv_rows(
      run("batch " + data + " --by g --model logistic --free rho --origin first-case").out);
  CHECK(Names(rows.at(0).begin(), rows[0].begin() + 4) == Names{"A", "converged", "3", "1"});
  CHECK(Names(rows.at(1).begin(), rows[1].begin() + 4) == Names{"B", "converged", "2", "2"});
  CHECK(rows.at(2)[1] == "failed");
}

TEST_CASE("all 27 Brazilian states converge") {
  if (!has_reference_data()) return;
  const Output output = run("batch " + reference("downloads/br_ms_arquivo_geral.csv") +
                            " --by estado --model logistic --observe y=casosAcumulados");
  CHECK_THAT(output.error, Contains("27 groups: 27 converged"));
}

}  // namespace fracalib::testing
