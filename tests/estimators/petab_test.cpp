#include <cmath>
#include <numbers>

#include "jobs/fit.hpp"
#include "lib/sbml_helpers.hpp"
#include "output/curves.hpp"

namespace fracalib::testing {
namespace {

// A and B turn into each other, so A tends to the share k2 / (k1 + k2) of their total. In the
// tables, | stands for a tab.
struct ProblemFiles {
  std::string write(const Scratch& scratch) const {
    scratch.write("model.xml", model.xml());
    for (const auto& [name, text] : {std::pair("c.tsv", &conditions),
                                     {"o.tsv", &observables},
                                     {"m.tsv", &measurements},
                                     {"p.tsv", &parameters}})
      scratch.write(name, replace_all(*text, "|", "\t"));
    return scratch.write("problem.yaml", index);
  }

  [[nodiscard]] Fit fitted(const std::string& options) const {
    const Scratch scratch;
    return fit(settings_of("fit " + write(scratch) + " " + options));
  }

  [[nodiscard]] std::string refused(const std::string& options = "") const {
    const Scratch scratch;
    return refusal("fit " + write(scratch) + " " + options);
  }

  SbmlText model = SbmlText()
                       .species("A", R"(initialConcentration="1")")
                       .species("B", R"(initialConcentration="0")")
                       .parameter("k1", 0.8)
                       .parameter("k2", 0.6)
                       .reaction("A", "B", "(times V k1 A)")
                       .reaction("B", "A", "(times V k2 B)");
  std::string index =
      "format_version: 1\nparameter_file: p.tsv\nproblems:\n- sbml_files: [model.xml]\n  "
      "condition_files: [c.tsv]\n"
      "  observable_files: [o.tsv]\n  measurement_files: [m.tsv]\n";
  std::string conditions = "conditionId\nc\n";
  std::string observables = "observableId|observableFormula|noiseFormula\na|A|0.5\n";
  std::string measurements = "observableId|simulationConditionId|time|measurement\na|c|1|0.7\n";
  std::string parameters =
      "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate\nk2|log10|0.01|10|0."
      "6|1\n";
};

double exchanged(double a, double b, double k1, double k2, double t) {
  const double rest = (a + b) * k2 / (k1 + k2);
  return rest + (a - rest) * std::exp(-(k1 + k2) * t);
}

// With a steady state before and after, overrides of all kinds, and noise that follows a state.
ProblemFiles experiments() {
  return {
      .conditions = "conditionId|k1|B|V\nbefore|slow|2|NaN\nkept|0.8|NaN|\nreset|fast|b0|3\n",
      .observables =
          "observableId|observableFormula|noiseFormula|observableTransformation|noiseDistribution\n"
          "a|observableParameter1_a * A|noiseParameter1_a + 0.1*a|lin|\n"
          "b|ln(exp(B))**1|s * (1 + A)|log10|laplace\n",
      .measurements =
          "observableId|preequilibrationConditionId|simulationConditionId|time|measurement|"
          "observableParameters|noiseParameters\n"
          "a|before|kept|1|3|scale|s\na|before|reset|0.5|2|1|0.2\nb|before|reset|inf|2||\nb||reset|"
          "2|1.5||\n",
      .parameters =
          "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate\n"
          "k2|log10|0.01|10|0.6|1\nslow|log|0.01|10|0.3|1\nfast|lin|0.1|10|2|1\nb0|lin|0|10|0.7|1\n"
          "scale|log10|0.1|10|2|1\ns|log10|0.01|10|0.25|1\n"};
}

Vector column_of_tsv(const std::string& path, const std::string& name) {
  const Names lines = split(replace_all(read_file(path), "\t", ",_"), '\n');
  const std::size_t column = index_of(split(lines[0], ','), "_" + name).value();
  Vector values;
  for (std::size_t k = 1; k < lines.size() && !lines[k].empty(); ++k)
    values.push_back(number(split(lines[k], ',')[column].substr(1)));
  return values;
}

}  // namespace

TEST_CASE("conditions start from steady states and end in them") {
  const Fit fit = experiments().fitted("--free none");
  REQUIRE(fit.series.size() == 4);
  CHECK(fit.series[0].predicted[0] == near(2 * exchanged(2, 1, 0.8, 0.6, 1), 1e-7));
  CHECK(fit.series[1].predicted[0] == near(exchanged(2, 0.7, 2, 0.6, 0.5), 1e-7));
  CHECK(fit.series[2].predicted[0] == near(2.7 * 2 / 2.6, 1e-7));
  CHECK(fit.series[2].group == "reset after before at rest");
  CHECK(fit.series[3].predicted[0] == near(1.7 - exchanged(1, 0.7, 2, 0.6, 2), 1e-7));
}

TEST_CASE("the gradient of a PEtab problem is exact through all its parts") {
  const Scratch scratch;
  const CalibrationPtr calibration = prepare(
      spec_of("fit " + experiments().write(scratch) +
              " --free estimated,order --start nominal --start order=0.8 --tolerance 1e-11"));
  const Objective& objective = calibration->objective;
  REQUIRE(objective.space.size() == 7);
  const Vector point = objective.space.start();
  const Eigen::VectorXd gradient = objective.evaluate(point, true).gradient;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const auto cost_at = [&](double step) {
      Vector moved = point;
      moved[i] += step;
      return objective.evaluate(moved, false).cost;
    };
    CAPTURE(objective.space.axes[i].name);
    CHECK(gradient[i] == near((cost_at(1e-4) - cost_at(-1e-4)) / 2e-4, 1e-5));
  }
}

TEST_CASE("a steady state is found however slow and is refused if there is none") {
  ProblemFiles files{
      .conditions = "conditionId|k1\nc|3e-9\n",
      .measurements = "observableId|simulationConditionId|time|measurement\na|c|inf|0.7\n"};
  CHECK(files.fitted("--set k2=1e-9").series[0].predicted[0] == near(0.25, 1e-6));
  files.model.parameter("clock", 0).rule("rate", "clock", "1");
  CHECK_THROWS_WITH(files.fitted("--free none"), Contains("'c' reaches no steady state"));
}

TEST_CASE("each kind of noise has PEtab's density") {
  const double y = exchanged(1, 0, 0.8, 0.6, 1);
  for (const auto& [scale, unit] :
       {std::pair("lin", 0.0), {"log", 1.0}, {"log10", std::numbers::ln10}}) {
    const double miss = (unit == 0 ? 0.7 - y : std::log(0.7 / y) / unit) / 0.5;
    const double stretch = 0.5 * (unit == 0 ? 1 : 0.7 * unit);
    for (const std::string size : {"0.5", "k2 - 0.1", "0.5 * (A + B)"}) {
      const auto log_likelihood = [&, scale = scale](const char* family) {
        const ProblemFiles files{
            .observables = fmt::format("observableId|observableFormula|noiseFormula|"
                                       "observableTransformation|noiseDistribution\na|A|{}|{}|{}\n",
                                       size, scale, family)};
        return files.fitted("--free none").metrics.log_likelihood;
      };
      CAPTURE(scale, size);
      CHECK(log_likelihood("normal") ==
            near(-miss * miss / 2 - std::log(std::sqrt(2 * std::numbers::pi) * stretch), 1e-6));
      CHECK(log_likelihood("laplace") ==
            Approx(-std::abs(miss) - std::log(2 * stretch)).margin(1e-6));
    }
  }
}

TEST_CASE("with no data on it a parameter goes to its prior's mode") {
  for (const auto& [prior, mode] :
       std::vector<std::pair<std::string, double>>{{"normal|2;0.5", 2},
                                                   {"laplace|3;0.5", 3},
                                                   {"logNormal|1;0.5", std::exp(0.75)},
                                                   {"logLaplace|1;0.5", std::exp(1)},
                                                   {"parameterScaleNormal|0.5;2", std::sqrt(10)},
                                                   {"parameterScaleLaplace|-1;2", 0.1}}) {
    const ProblemFiles files{
        .parameters =
            "parameterId|parameterScale|lowerBound|upperBound|estimate|objectivePriorType|"
            "objectivePriorParameters\nidle|log10|1e-3|1e3|1|" +
            prior + "\n"};
    CAPTURE(prior);
    CHECK(files.fitted("")["idle"].value == near(mode, 1e-3));
  }
  const ProblemFiles bounded{
      .parameters =
          "parameterId|parameterScale|lowerBound|upperBound|estimate|objectivePriorType|"
          "objectivePriorParameters\nk2|log10|1e-3|1e3|1|parameterScaleUniform|-2;-1\n"};
  CHECK(bounded.fitted("")["k2"].value == near(0.1, 1e-12));
}

TEST_CASE("the search leaves the nominal values alone unless it is told to start there") {
  const Scratch scratch;
  const std::string path = ProblemFiles().write(scratch);
  const auto start = [&](const std::string& options) {
    const Space space = prepare(spec_of("fit " + path + options))->objective.space;
    return space.values(space.start());
  };
  CHECK(start("")[0] == near(std::sqrt(0.1), 1e-12));
  CHECK(start(" --start nominal")[0] == near(0.6, 1e-12));
  const ProblemFiles narrow_well{
      .observables =
          "observableId|observableFormula|noiseFormula\n"
          "a|(k2 - 2.6)^2 - 6*exp(-1e4*(k2 - 0.6)^2)|0.1\n",
      .measurements = "observableId|simulationConditionId|time|measurement\na|c|1|-2\n"};
  CHECK_THAT(warning(narrow_well.fitted("--start k2=2.6 --starts 1").warnings, "nominal-is-better"),
             Contains("--start nominal"));
}

TEST_CASE("a warning advises no option that a PEtab problem refuses") {
  ProblemFiles rising{.observables = "observableId|observableFormula|noiseFormula\nb|B|0.1\n",
                      .measurements = "observableId|simulationConditionId|time|measurement\n"};
  for (int t = 1; t <= 40; ++t) rising.measurements += fmt::format("b|c|{}|{}\n", t, t / 40.0);
  const std::string advice = warning(rising.fitted("").warnings, "correlated-residuals");
  CHECK_THAT(advice, Contains("--intervals bootstrap"));
  CHECK_THAT(advice, !Contains("--vary") && !Contains("--observe"));
}

TEST_CASE("every kind of interval and job takes a PEtab problem") {
  const std::string problem = example("two-towns/problem.yaml");
  for (const std::string method : {"wald", "profile", "bootstrap --replicates 100"}) {
    const Fit towns = fit(settings_of("fit " + problem + " --intervals " + method));
    for (const auto& [name, truth] : {std::pair("beta", 0.5), {"kept", 0.55}, {"reported", 0.3}}) {
      CAPTURE(method, name);
      CHECK(towns[name].lower < truth);
      CHECK(towns[name].upper > truth);
      CHECK(towns[name].upper - towns[name].lower < 0.4 * truth);
    }
  }
  CHECK(sweep(settings_of("sweep " + problem + " --orders 0.7,1")).best == 1);
  const Comparison comparison = compare(settings_of("compare " + problem));
  CHECK(comparison.order_tests.at(0).supported == false);
  CHECK((comparison.candidates[0]["order"].free || comparison.candidates[1]["order"].free));
  CHECK_THAT(refusal("batch " + problem), Contains("fit, sweep and compare"));
}

TEST_CASE("the written tables and study give the same fit again") {
  const Scratch scratch;
  ProblemFiles files{
      .measurements =
          "observableId|simulationConditionId|time|measurement|note\na|c|2|0.4|late\na|c|1|0.6|\n"};
  REQUIRE(run("fit " + files.write(scratch) + " --out " + scratch.path("out")).status == 0);
  const Fit again = fit(Study::load(scratch.path("out/study.toml")));
  CHECK(column_of_tsv(scratch.path("out/simulations.tsv"), "simulation")[0] ==
        near(again.series[0].predicted[1], 1e-7));
  CHECK_THAT(read_file(scratch.path("out/simulations.tsv")),
             Contains("simulation\tnote\n") && Contains("\tlate\n"));
  files.parameters = read_file(scratch.path("out/parameters.tsv"));
  CHECK(files.fitted("--free none").metrics.log_likelihood ==
        near(again.metrics.log_likelihood, 1e-7));
  files.index = replace_all(files.index, "p.tsv", "out/parameters.tsv");
  CHECK_THAT(refusal("fit " + files.write(scratch) + " --out " + scratch.path("out")),
             Contains("a part of the problem"));
}

TEST_CASE("a mistake in a PEtab table has its file and line and column") {
  using Files = ProblemFiles;
  const std::string rows =
      "observableId|simulationConditionId|time|measurement|noiseParameters\na|c|1|0.7\n";
  CHECK_THAT(Files{.measurements = rows + "a|c|2|0,7\n"}.refused(),
             Contains("m.tsv:3: column 4, 'measurement'"));
  CHECK_THAT(Files{.measurements = rows + "a|d|2|1\n"}.refused(),
             Contains("m.tsv:3: column 2") && Contains("no condition"));
  CHECK_THAT(Files{.measurements = rows + "a|c|-2|1\n"}.refused(), Contains("m.tsv:3: column 3"));
  CHECK_THAT(Files{.measurements = rows + "a|c|2|1|0.1\n"}.refused(),
             Contains("m.tsv:3: column 5") && Contains("placeholder"));
  CHECK_THAT(Files{.conditions = "conditionId|k3\nc|1\n"}.refused(),
             Contains("c.tsv:1: column 2, 'k3'"));
  CHECK_THAT(Files{.conditions = "conditionId|k2\nc|1\n"}.refused(),
             Contains("table of parameters too"));
  CHECK_THAT(Files{.conditions = "conditionId,k1\nc,1\n"}.refused(),
             Contains("c.tsv:1") && Contains("tabs"));
  const std::string formulas = "observableId|observableFormula|noiseFormula\n";
  CHECK_THAT(Files{.observables = formulas + "a|A + C|1\n"}.refused(),
             Contains("o.tsv:2: column 2") && Contains("'C'"));
  CHECK_THAT(Files{.observables = formulas + "a|A|2 k1\n"}.refused(),
             Contains("o.tsv:2: column 3") && Contains("operator"));
  CHECK_THAT(Files{.observables = formulas + "a|a + 1|1\n"}.refused(), Contains("itself"));
  const std::string bounds = "parameterId|parameterScale|lowerBound|upperBound|estimate\n";
  CHECK_THAT(Files{.parameters = bounds + "k2|log2|1|2|1\n"}.refused(),
             Contains("p.tsv:2: column 2"));
  CHECK_THAT(Files{.parameters = bounds + "k2|lin|2|1|1\n"}.refused(),
             Contains("p.tsv:2: column 4"));
  CHECK_THAT(Files{.parameters = bounds + "k2|lin|1|2|1\n"}.refused("--free none"),
             Contains("p.tsv:2: column 'nominalValue'"));
}

TEST_CASE("other versions and options that clash with the tables are refused") {
  CHECK_THAT(ProblemFiles{.index = "format_version: 2.0.0\nmodel_files: {}\n"}.refused(),
             Contains("problem.yaml:1") && Contains("only version 1"));
  CHECK_THAT(ProblemFiles{.index = "format_version: [1\n"}.refused(), Contains("not valid YAML"));
  CHECK_THAT(ProblemFiles{.index = replace_all(ProblemFiles().index, "c.tsv", "d.tsv")}.refused(),
             Contains("problem.yaml:5") && Contains("'d.tsv'"));
  CHECK_THAT(ProblemFiles().refused("--loss negbin"), Contains("--loss") && Contains("its own"));
}

TEST_CASE("the PEtab test suite holds") {
  if (!has_reference_data()) return;
  for (int id = 1; id <= 20; ++id) {
    CAPTURE(id);
    const std::string stem = reference(fmt::format("petab/suite/{:04}/_", id));
    const Scratch scratch;
    REQUIRE(run(fmt::format("fit {}{:04}.yaml --free none --out {}", stem, id, scratch.path("out")))
                .status == 0);
    const std::string solution = read_file(fmt::format("{}{:04}_solution.yaml", stem, id));
    const double expected = std::stod(solution.substr(solution.find("llh: ") + 5));
    CHECK(fit(Study::load(scratch.path("out/study.toml"))).metrics.log_likelihood ==
          Approx(expected).margin(1e-6));
    CHECK(relative_error(column_of_tsv(scratch.path("out/simulations.tsv"), "simulation"),
                         column_of_tsv(stem + "simulations.tsv", "simulation")) < 1e-6);
  }
}

TEST_CASE("the band of a fit that is flat along its bounds is still as narrow as its data") {
  if (!has_reference_data()) return;
  const FitResult result = run_fit(spec_of(
      "fit " + reference("petab/problems/Crauste_CellSystems2017/Crauste_CellSystems2017.yaml") +
      " --start nominal --starts 1"));
  // No measurement is over 2e5, nor is its standard deviation.
  for (std::size_t series = 0; series < result.series.size(); ++series) {
    for (const Prediction& row : predicted_rows(result, series)) CHECK(row.upper - row.lower < 2e6);
  }
}

TEST_CASE("public problems have their nominal values and the quick ones are solved") {
  if (!has_reference_data()) return;
  for (const auto& [name, nominal, best] : std::vector<std::tuple<std::string, double, double>>{
           {"Bertozzi_PNAS2020", 158.864268, 158.864263},
           {"Rahman_MBS2016", 21.153490, 21.153486},
           {"Boehm_JProteomeRes2014", 138.221998, 138.221968},
           {"Crauste_CellSystems2017", 190.963978, 190.963978},
           {"Okuonghae_ChaosSolitonsFractals2020", 470490.606, kNaN}}) {
    CAPTURE(name);
    const std::string line =
        "fit " + reference(fmt::format("petab/problems/{}/{}.yaml", name,
                                       name.starts_with("Bert") ? "problem" : name));
    CHECK(-fit(settings_of(line + " --free none")).metrics.log_likelihood == near(nominal, 1e-7));
    if (!std::isnan(best))
      CHECK(-fit(settings_of(line)).metrics.log_likelihood == Approx(best).margin(0.01));
  }
}

TEST_CASE("formulas have libpetab's grammar") {
  const std::vector<std::pair<std::string, double>> cases = {
      {"piecewise(5, time > 1, 7, time >= 1 && true, 9)", 7},
      {"sign(-k1) + 2*sign(0) + 4*sign(k2)", 3},
      {"arctan(1) * 4", std::numbers::pi},
      {"true || false && false", 0},
      {"!(k1 < k2) + !0", 2},
      {"1 < 2 < 2", 1},
      {"-2^2 + 2^-1 + 2**3^2", 508.5},
      {"log(8, 2) + log2(4) + log10(1e+3) + ln(1) + log(1)", 8},
      {"8 / 2 / 2 - 1 - (1 - 2)", 2},
      {"Abs(pow(-2, 3)) + min(1, inf) + sqrt(4) + arcsinh(0) + sec(0)", 12}};
  for (const auto& [formula, value] : cases) {
    CAPTURE(formula);
    const Scratch scratch;
    const std::string problem = ProblemFiles().write(scratch);
    scratch.write("o.tsv",
                  "observableId\tobservableFormula\tnoiseFormula\na\t" + formula + "\t1\n");
    CHECK(fit(settings_of("fit --free none " + problem)).series[0].predicted[0] ==
          Approx(value).margin(1e-12));
  }
}

TEST_CASE("a steady state waits for the last switch and is read at the end of time") {
  const auto misfit = [](const std::string& name) {
    return fit(settings_of("fit --free none " + case_file("exchange/" + name + "/problem.yaml")))
        .metrics.rmse;
  };
  // The measurements are the closed forms' values.
  for (const char* name : {"petab-inf-late-switch", "petab-inf-time-rule", "petab-preeq-volume"}) {
    CAPTURE(name);
    CHECK(misfit(name) < 1e-4);
  }
}

TEST_CASE("a fractional order is refused only where it would change the steady state") {
  const std::string final_size = "fit " + case_file("exchange/petab-inf-fractional/problem.yaml");
  CHECK_THAT(refusal(final_size + " --free estimated,order"),
             Contains("measurements.tsv:") && Contains("inf"));
  CHECK(run(final_size + " --free none").status == 0);
  const ProblemFiles balance{
      .measurements = "observableId|simulationConditionId|time|measurement\na|c|inf|0.7\n"};
  CHECK(balance.fitted("--free none --set order=0.7").series[0].predicted[0] ==
        near(0.6 / 1.4, 1e-6));
}

TEST_CASE("PEtab's priors keep their density on the parameter's own scale") {
  const auto with_prior = [](const std::string& prior) {
    return ProblemFiles{
        .observables = "observableId|observableFormula|noiseFormula\na|k2|2\n",
        .measurements = "observableId|simulationConditionId|time|measurement\na|c|1|4\n",
        .parameters =
            "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate|"
            "objectivePriorType|objectivePriorParameters\nk2|log10|1.5|10|2|1|" +
            prior + "\n"};
  };
  // Above its centre and with noise of 1, the mode solves (k - 4) + (1 / scale + 1) / k = 0.
  ProblemFiles tight = with_prior("logLaplace|0;2");
  tight.observables = "observableId|observableFormula|noiseFormula\na|k2|1\n";
  CHECK(tight.fitted("")["k2"].value == near(2 + std::sqrt(4 - 1.5), 1e-4));
  // The mean of a normal distribution, cut to the bounds.
  const auto density = [](double z) {
    return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
  };
  const double mass =
      (std::erf(3 / std::numbers::sqrt2) + std::erf(1.25 / std::numbers::sqrt2)) / 2;
  CHECK(with_prior("uniform|").fitted("--intervals posterior")["k2"].mean ==
        Approx(4 + 2 * (density(1.25) - density(3)) / mass).margin(0.15));
}

TEST_CASE("a column of old simulations is written anew") {
  const Scratch scratch;
  const ProblemFiles files{
      .measurements =
          "observableId|simulationConditionId|simulation|time|measurement\na|c|99|1|0.7\n"};
  REQUIRE(run("fit --free none " + files.write(scratch) + " --out " + scratch.path("out")).status ==
          0);
  CHECK(column_of_tsv(scratch.path("out/simulations.tsv"), "simulation")[0] ==
        near(exchanged(1, 0, 0.8, 0.6, 1), 1e-6));
}

}  // namespace fracalib::testing
