#include <algorithm>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "report/state_figures.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

std::vector<OutputFile> simulation_files(const SimulationResult& simulation,
                                         const Settings& settings) {
  const WorkingModel& working = simulation.open->groups[0];
  const Vector& times = simulation.variants[0]["t"];
  std::string summary =
      fmt::format("The model {} was solved at {}, from t = {} to {}.", working.model.name,
                  count_of(times.size(), "time"), readable(std::ranges::min(times)),
                  readable(std::ranges::max(times)));
  if (working.has_bands())
    summary += fmt::format(
        " Its values are those of the fit. The {} bands are of the curves themselves, and leave "
        "out the noise of new observations.",
        percent(working.level));
  Report report("Simulation of " + working.model.name, {summary}, Wording(settings));
  report.warnings(simulation.warnings);
  report.figures(state_figures(simulation.variants, working.model, specify_plot(settings)));
  std::vector<OutputFile> files = with_provenance(report, "simulate", settings, *simulation.open);
  files.push_back({"simulation.csv", csv_text(simulation.columns)});
  return files;
}

Presentation perform_simulate(const Invocation& invocation, const Console& /*console*/) {
  const ExpendableWork solving;
  const auto simulation =
      std::make_shared<const SimulationResult>(run_simulation(invocation.settings));
  invocation.check_labels(*simulation->open);
  return {
      .text = [=](const Console& /*console*/) { return csv_text(simulation->columns); },
      .json = [=] { return json_text(simulation->columns, simulation->warnings); },
      .columns = [=] { return simulation->columns; },
      .files = [=](const Settings& settings) { return simulation_files(*simulation, settings); },
      .notes = simulation->notes,
      .warnings = simulation->warnings};
}

}  // namespace

CommandInfo simulate_command() {
  return {.id = kSimulate,
          .name = "simulate",
          .subject = Subject::kStudy,
          .summary = "solve a model or a saved fit, and print CSV",
          .examples = {"simulate --model sir --set order=0.8 --times 0:100:10",
                       "simulate --model sir --set 'beta=if(t < 30, 0.4, 0.1)' --times 10,30,90",
                       "simulate --model sir --over order=0.7,0.85,1 --times 0:100:25"},
          .run = perform_simulate,
          .files = {"simulation.csv", kResultFile, kStudyFile},
          .figure_stems = {"state", "phase"}};
}

}  // namespace fracalib
