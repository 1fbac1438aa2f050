// The table of conditions: what each sets in the model.

#include <algorithm>

#include "study/petab/draft.hpp"

namespace fracalib::petab {

Names columns_set_by(const Row& condition) {
  Names columns = condition.header->names;
  std::erase_if(columns, [](const std::string& name) {
    return name.empty() || name == "conditionId" || name == "conditionName";
  });
  return columns;
}

void Draft::take_conditions(const Tsv& table) {
  const auto settable = [&](const std::string& id, const Cell& cell) -> const sbml::Translated& {
    const sbml::Translated& meaning = meaning_of(id, cell);
    if (!meaning.quantity.empty()) return meaning;
    refuse(cell.place(), "a rule of the model gives {}, so a condition cannot use it",
           in_quotes(id));
  };
  for (const Row& row : table) {
    const Cell id = row["conditionId"];
    const auto [entry, is_new] = conditions.try_emplace(id.id(), Condition{id.text});
    if (!is_new) refuse(id.place(), "{} is listed twice", in_quotes(id.text));
    Condition& condition = entry->second;
    for (const std::string& column : columns_set_by(row)) {
      const Cell heading{column, row.header, row.header->line, column};
      const sbml::Translated& target = settable(column, heading);
      const auto is_target = [&](const TableParameter& listed) {
        return listed.quantity == target.quantity;
      };
      if (std::any_of(problem.parameters.begin(), problem.parameters.end(), is_target))
        refuse(heading.place(), "this is in the table of parameters too. Remove it from one.");
      const Cell cell = row[column];
      if (cell.is_null()) continue;
      const auto number = cell.as_number();
      const std::string source = number ? "" : settable(cell.id(), cell).quantity;
      if (source != target.quantity) {
        condition.settings.push_back(number
                                         ? Formula::number(target.quantity, *number, cell.place())
                                         : Formula::parse(target.quantity, source, cell.place()));
      }
      if (!target.state.empty()) condition.states_set.push_back(target.state);
    }
  }
}

}  // namespace fracalib::petab
