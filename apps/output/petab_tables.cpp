#include "output/petab_tables.hpp"

#include "analysis/derived.hpp"
#include "study/petab/problem.hpp"

namespace fracalib {
namespace {

std::string tsv_cell(const std::string& text) {
  const bool is_plain = text.find_first_of("\t\n\"") == std::string::npos;
  return is_plain ? text : '"' + replace_all(text, "\"", "\"\"") + '"';
}

// The text has the columns of all the rows.
std::string tsv_text(const petab::Tsv& rows) {
  Names columns;
  for (const petab::Row& row : rows) {
    for (const std::string& name : row.header->names) {
      if (!name.empty() && !contains(columns, name)) columns.push_back(name);
    }
  }
  const auto line_of = [&](const auto& cell_in) {
    Names cells;
    for (const std::string& name : columns) cells.push_back(tsv_cell(cell_in(name)));
    return join(cells, "\t") + "\n";
  };
  std::string text = line_of([](const std::string& name) { return name; });
  for (const petab::Row& row : rows)
    text += line_of([&](const std::string& name) { return row[name].text; });
  return text;
}

// With `value` in the column `old_name`, which is added if need be, and is then called `new_name`.
// Any other column of that name is dropped.
petab::Row with_cell(petab::Row row, const std::string& old_name, const std::string& new_name,
                     double value) {
  petab::TsvHeader header = *row.header;
  const std::size_t column = index_of(header.names, old_name).value_or(header.names.size());
  header.names.resize(std::max(header.names.size(), column + 1));
  std::ranges::replace(header.names, new_name, std::string());
  header.names[column] = new_name;
  row.cells.resize(header.names.size());
  row.cells[column] = exact_text(value);
  row.header = std::make_shared<const petab::TsvHeader>(std::move(header));
  return row;
}

petab::Tsv parameter_rows(const petab::Problem& problem, const FittedModel& fit) {
  const Group& group = fit.experiment->groups[0];
  const Names names = group.model.quantity_names();
  const Vector values =
      quantity_values(group.model, group.inputs, fit.inputs_of(fit.experiment->groups[0]));
  petab::Tsv rows;
  for (const petab::TableParameter& parameter : problem.parameters) {
    const double value = values[index_of(names, parameter.quantity).value()];
    rows.push_back(with_cell(parameter.row, "nominalValue", "nominalValue", value));
  }
  return rows;
}

// Solved again, since rows that were held out are wanted too.
petab::Tsv simulation_rows(const petab::Problem& problem, const FittedModel& fit) {
  const Experiment& experiment = *fit.experiment;
  const std::vector<petab::Measurement>& all = problem.measurements;
  std::vector<Indices> members(experiment.groups.size());
  for (std::size_t i = 0; i < all.size(); ++i) members[all[i].group].push_back(i);
  petab::Tsv rows(all.size());
  for (std::size_t g = 0; g < members.size(); ++g) {
    Names outputs;
    std::vector<Probe> probes;
    for (const std::size_t i : members[g]) {
      const Target& target = problem.cases.observations[all[i].kind].target;
      if (!contains(outputs, target.output)) outputs.push_back(target.output);
      probes.push_back({target, {all[i].time}});
    }
    const Group& group = experiment.groups[g];
    Space inputs;
    for (const std::string& name : group.inputs) inputs.axes.push_back({name});
    const Matrix values =
        Predictor(*make_forward(group.model, inputs, outputs), experiment.spec.model.solver, probes)
            .predict(fit.inputs_of(fit.experiment->groups[g]), false);
    for (std::size_t k = 0; k < members[g].size(); ++k)
      rows[members[g][k]] =
          with_cell(all[members[g][k]].row, "measurement", "simulation", values(k, 0));
  }
  return rows;
}

}  // namespace

std::vector<OutputFile> petab_tables(const FittedModel& fit) {
  const auto& problem = fit.experiment->spec.data.problem;
  if (!problem) return {};
  return {{kPetabParameters, tsv_text(parameter_rows(*problem, fit))},
          {kPetabSimulations, tsv_text(simulation_rows(*problem, fit))}};
}

}  // namespace fracalib
