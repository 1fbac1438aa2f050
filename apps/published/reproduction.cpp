#include "published/reproduction.hpp"

#include <algorithm>
#include <cmath>

#include "datasets.hpp"
#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "files/folder.hpp"
#include "study/specify.hpp"
#include "study/study_file.hpp"

namespace fracalib {
namespace {

// The numbers that checks can use, as RUN.NAME.
class Figures {
 public:
  void add_run(const Run& run) {
    prefix_ = run.name + ".";
    std::visit([&](const auto& result) { add_all(result); }, run.result);
  }

  [[nodiscard]] double operator()(const TomlValue& expression) const {
    return evaluate(parse_expression(expression.as_scalar(), expression.location), names_, values_);
  }

 private:
  void add(const std::string& name, double value) {
    names_.push_back(prefix_ + name);
    values_.push_back(value);
  }

  void add_all(std::monostate /*nothing*/) {}

  void add_all(const FitResult& fit) {
    add("loss", fit.metrics.loss);
    add("rmse", fit.metrics.rmse);
    add("mae", fit.metrics.mae);
    for (const auto* list : {&fit.parameters, &fit.derived}) {
      for (const Parameter& parameter : *list) add(parameter.name, parameter.value);
    }
  }

  void add_all(const SimulationResult& simulation) {
    for (const Column& column : simulation.columns) {
      add("final." + column.name, column.numbers.back());
      add("peak." + column.name, *std::max_element(column.numbers.begin(), column.numbers.end()));
    }
  }

  void add_all(const Analysis& analysis) {
    add("r0", analysis.r0.value_or(kNaN));
    for (const auto& [name, value] : analysis.derived) add(name, value);
    for (const Equilibrium& equilibrium : analysis.equilibria) {
      const std::string kind = equilibrium.disease_free ? "disease_free." : "endemic.";
      add(kind + "stable", equilibrium.stable ? static_cast<double>(*equilibrium.stable) : kNaN);
      for (const auto& [name, value] : equilibrium.state) add(kind + name, value);
      for (std::size_t k = 0; k < equilibrium.eigenvalues.size(); ++k) {
        add(fmt::format("{}re{}", kind, k + 1), equilibrium.eigenvalues[k].real());
        add(fmt::format("{}im{}", kind, k + 1), equilibrium.eigenvalues[k].imag());
      }
    }
  }

  std::string prefix_;
  Names names_;
  Vector values_;
};

// Whichever column the totals are in, since a user may bring data of their own.
void take_increases(DataSpec& data) {
  for (ObserveChoice& choice : data.observe) {
    if (choice.target.reading != Target::Reading::kValue) continue;
    choice.target.reading = Target::Reading::kIncrease;
    choice.column.is_increase = choice.is_differenced = true;
  }
}

Run perform(const TomlValue& entry, Settings settings, const std::string& path,
            const Overrides& overrides) {
  if (!is_plain_name(entry.key))
    refuse(entry.key_location, "a run's name is letters, digits and _, a letter first");
  read_options(entry, path, settings, {"command", "label", "new_cases"});
  Run run{entry.key, entry.text_or("label", entry.key), {}};
  const std::string command = entry.text_or("command", "fit");
  if (command == "fit") {
    apply_overrides(settings, overrides);
    Specification spec = specify(settings);
    const TomlValue* const new_cases = entry.find("new_cases");
    if (new_cases != nullptr && new_cases->as_boolean()) take_increases(spec.data);
    run.result = run_fit(spec);
  } else if (command == "simulate") {
    run.result = run_simulation(settings);
  } else if (command == "analyze") {
    run.result = Analysis(run_analysis(settings));
  } else {
    refuse(entry.at("command").location, "unknown command {}. {}", in_quotes(command),
           suggest(command, {"fit", "simulate", "analyze"}));
  }
  return run;
}

Check read_check(const TomlValue& entry, const Figures& figures) {
  entry.allow_keys({"figure", "published", "computed", "claim", "holds", "tolerance", "note"});
  Check check;
  check.note = entry.text_or("note");
  check.is_claim = entry.find("claim") != nullptr;
  check.figure = entry.at(check.is_claim ? "claim" : "figure").as_scalar();
  check.computed = figures(entry.at(check.is_claim ? "holds" : "computed"));
  if (check.is_claim) {
    check.published = 1;
    check.is_reproduced = check.computed > 0;
    return check;
  }
  const TomlValue& published = entry.at("published");
  check.printed = published.as_scalar();
  check.published = parse_number(check.printed).value_or(kNaN);
  const TomlValue* const tolerance = entry.find("tolerance");
  if (std::isnan(check.published) ||
      (published.kind != TomlValue::Kind::kText && tolerance == nullptr)) {
    refuse(published.location,
           "write the published number in quotes, digit for digit, as in \"0.70\"; or give a "
           "tolerance");
  }
  check.tolerance = tolerance != nullptr
                        ? parse_constant(tolerance->as_scalar(), tolerance->location)
                        : last_digit_unit(check.printed);
  check.is_reproduced = std::abs(check.computed - check.published) <= check.tolerance * (1 + 1e-9);
  return check;
}

std::size_t find_run(const Reproduction& study, const TomlValue& name, bool must_be_fit) {
  Names names;
  for (std::size_t i = 0; i < study.runs.size(); ++i) {
    const auto& result = study.runs[i].result;
    if (must_be_fit ? !std::holds_alternative<FitResult>(result)
                    : std::holds_alternative<Analysis>(result))
      continue;
    if (study.runs[i].name == name.as_scalar()) return i;
    names.push_back(study.runs[i].name);
  }
  refuse(name.location, "there is no such {} as {}. {}", must_be_fit ? "fit" : "fit or simulation",
         in_quotes(name.text), suggest(name.text, names));
}

PlotRequest read_plot(const TomlValue& entry, const Reproduction& study) {
  entry.allow_keys({"title", "output", "runs"});
  PlotRequest plot{entry.at("title").as_scalar(), entry.text_or("output"), {}};
  for (const TomlValue& name : entry.at("runs").as_array()) {
    plot.runs.push_back(find_run(study, name, false));
    const auto* const simulation =
        std::get_if<SimulationResult>(&study.runs[plot.runs.back()].result);
    if (simulation == nullptr ||
        contains(simulation->open->groups[0].model.column_names(), plot.output))
      continue;
    refuse(name.location, "give this plot an 'output' that the run has. {}",
           suggest(plot.output, simulation->open->groups[0].model.column_names()));
  }
  if (plot.runs.empty()) refuse(entry.at("runs").location, "a plot needs at least one run");
  return plot;
}

const std::vector<TomlValue>& list_at(const TomlValue& root, std::string_view key) {
  static const std::vector<TomlValue> none;
  return root.find(key) == nullptr ? none : root.at(key).as_array();
}

}  // namespace

double last_digit_unit(const std::string& printed) {
  const std::size_t end = std::min(printed.find_first_of("eE"), printed.size());
  const std::size_t point = printed.find('.');
  const double decimals = point < end ? static_cast<double>(end - point - 1) : 0;
  return std::pow(
      10.0,
      (end < printed.size() ? parse_number(printed.substr(end + 1)).value_or(0) : 0) - decimals);
}

Reproduction reproduce(const std::string& study, const Overrides& overrides) {
  const EmbeddedFile* const bundled = find_embedded(embedded_studies(), study);
  if (bundled == nullptr && !is_file(study)) {
    refuse("{} is neither a file nor a bundled study. {}", in_quotes(study),
           suggest(study, names_of(embedded_studies())));
  }
  const TomlValue root =
      parse_toml(bundled != nullptr ? std::string(bundled->text) : read_text_file(study), study);
  root.allow_keys({"format", "title", "source", "setup", "run", "check", "recalibration", "plot"});
  Reproduction result{
      file_stem(study), root.text_or("title", study), root.text_or("source"), {}, {}, {}, {}};
  Settings setup;
  if (const TomlValue* table = root.find("setup")) read_options(*table, study, setup, {});
  Figures figures;
  for (const TomlValue& entry : root.at("run").as_table()) {
    result.runs.push_back(perform(entry, setup, study, overrides));
    figures.add_run(result.runs.back());
  }
  for (const TomlValue& entry : list_at(root, "check"))
    result.checks.push_back(read_check(entry, figures));
  for (const TomlValue& entry : list_at(root, "recalibration")) {
    entry.allow_keys({"title", "before", "after", "run"});
    const std::size_t run = find_run(result, entry.at("run"), true);
    const TomlValue* const after = entry.find("after");
    result.recalibrations.push_back(
        {entry.at("title").as_scalar(), figures(entry.at("before")),
         after != nullptr ? figures(*after)
                          : std::get<FitResult>(result.runs[run].result).metrics.loss,
         run});
  }
  for (const TomlValue& entry : list_at(root, "plot"))
    result.plots.push_back(read_plot(entry, result));
  return result;
}

}  // namespace fracalib
