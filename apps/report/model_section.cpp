#include "report/model_section.hpp"

namespace fracalib {
namespace {

std::string line_of_flow(const Flow& flow) {
  if (flow.rate) return flow.name + " = " + flow.rate->text;
  return fmt::format("{}: {} who enter {} leave after {}", flow.name,
                     flow.share ? "the share " + flow.share->text + " of those" : "those",
                     flow.from, flow.after.value().text);
}

Figure flow_diagram(const ModelDefinition& model) {
  Figure figure{"flows", "States and flows"};
  for (const std::string& state : model.state_names()) {
    const auto touches = [&](const Flow& flow) { return flow.touches(state); };
    if (std::ranges::any_of(model.flows, touches)) figure.categories.push_back(state);
  }
  for (const Flow& flow : model.flows)
    figure.arrows.push_back({flow.name, index_of(figure.categories, flow.from),
                             index_of(figure.categories, flow.to), flow.after.has_value()});
  if (model.has_stays())
    figure.caption = "A dashed flow comes after a waiting time, and a solid one has a rate.";
  return figure;
}

}  // namespace

void add_equations(Report& report, const ModelDefinition& model) {
  report.heading("The model " + model.name);
  const std::string meaning =
      model.time_scale.empty()
          ? (model.has_stays() ? "D is the ordinary derivative."
                               : "D is the Caputo derivative of the state's order.")
          : fmt::format("D is the delta derivative on the time scale {}.", model.time_scale);
  report.paragraph((model.description.empty() ? "" : model.description + ". ") +
                   (model.rates.empty() ? "" : meaning));
  Names lines;
  for (const Formula& rate : model.rates) lines.push_back("D " + rate.name + " = " + rate.text);
  if (!model.flows.empty()) lines.emplace_back();
  for (const Flow& flow : model.flows) lines.push_back(line_of_flow(flow));
  for (const auto* formulas : {&model.definitions, &model.outputs}) {
    if (!formulas->empty() && !lines.empty()) lines.emplace_back();
    for (const Formula& formula : *formulas) lines.push_back(formula.name + " = " + formula.text);
  }
  if (!model.events.empty()) lines.emplace_back();
  for (const Event& event : model.events) {
    Names changes;
    for (const Formula& change : event.changes)
      changes.push_back(change.name + " becomes " + change.text);
    lines.push_back(
        fmt::format("{}, {}: {}", event.name,
                    event.trigger ? "when " + event.trigger->text : "at " + event.times_text(),
                    join(changes, "; ")));
  }
  if (!model.flows.empty()) report.figures({flow_diagram(model)});
  report.code(join(lines, "\n"));
}

void add_values(Report& report, const ModelDefinition& model) {
  TextTable table({"parameter", "value"});
  for (const Quantity& quantity : model.quantities) {
    if (!is_order_of_state(quantity.name()) ||
        (quantity.value.text != "order" && !model.has_stays()))
      table.rows.push_back({quantity.name(), quantity.value.text});
  }
  report.table(table);
}

}  // namespace fracalib
