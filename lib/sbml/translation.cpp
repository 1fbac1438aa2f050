// An SBML model as a model file. A state is what its species' id means in formulas: an amount or a
// concentration. Only in a compartment whose size may change is the amount kept instead, since that
// is what reactions change.

#include "sbml/translation.hpp"

#include <cmath>

#include "sbml/delays.hpp"
#include "sbml/math_text.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/toml_file.hpp"

namespace fracalib::sbml {
namespace {

struct Entry : Translated {
  const Symbol* symbol = nullptr;
  const Species* species = nullptr;
  const Equation* initial = nullptr;
  const Equation* rule = nullptr;
  const Equation* rate = nullptr;
  const Reaction* reaction = nullptr;
  std::map<std::string, std::string> locals;  // of a reaction
  std::string inflow;                         // of a species, in amounts
  std::string name_at_start;                  // of what a rule gives, once that is needed
  bool is_used = false;
  bool is_set_by_event = false;
  struct Flow {
    const Reaction* reaction;
    const Math* stoichiometry;
    std::string sign;
  };
  std::vector<Flow> flows;  // the parts of `inflow`
};

std::string toml_value(const Text& value) {
  const bool is_small_number = std::abs(parse_number(value.text).value_or(kInfinity)) < 1e15;
  return is_small_number ? value.text : toml_string(value.text);
}

std::string line_of(const std::string& name, const Text& value) {
  const std::string key = name.find('.') == std::string::npos ? name : toml_string(name);
  return fmt::format("{} = {}\n", key, toml_value(value));
}

class Translator {
 public:
  explicit Translator(const Document& document) : document_(document), writer_(document.functions) {
    for (const Symbol& symbol : document.compartments)
      declare(symbol.id, symbol.line).symbol = &symbol;
    for (const Symbol& symbol : document.parameters)
      declare(symbol.id, symbol.line).symbol = &symbol;
    for (const Species& species : document.species) {
      Entry& entry = declare(species.id, species.line);
      entry.symbol = entry.species = &species;
    }
    for (const Reaction& reaction : document.reactions) {
      Entry& entry = declare(reaction.id, reaction.line);
      entry.rule = entry.reaction = &reaction;
    }
    attach(document.initial_assignments, &Entry::initial);
    attach(document.assignment_rules, &Entry::rule);
    attach(document.rate_rules, &Entry::rate);
    for (const Event& event : document.events) {
      for (const Equation& assignment : event.assignments)
        find(assignment.id, assignment.line).is_set_by_event = true;
    }
    choose_names();
  }

  Translation run(const std::set<std::string>& supplied) {
    for (const Reaction& reaction : document_.reactions) add_reaction(reaction);
    for (const std::string& id : order_) write(entries_.at(id));
    std::string constraints;
    for (const Equation& constraint : document_.constraints)
      constraints += line_of(result_.new_name(constraint.id), formula(constraint, false));
    std::string events;
    for (const Event& event : document_.events) events += line_of_event(event);
    while (!wanted_at_start_.empty()) {
      const Entry& entry = *wanted_at_start_.back();
      wanted_at_start_.pop_back();
      definitions_ += line_of(entry.name_at_start, formula(*entry.rule, true, entry.locals));
    }
    require_values(supplied);
    if (states_.empty() && outputs_.empty() && events.empty()) show_constants();
    for (const auto& [id, entry] : entries_) result_.ids[id] = entry;
    result_.text =
        "name = " + toml_string(document_.id.empty() ? file_stem(document_.file) : document_.id) +
        "\n";
    if (!document_.name.empty())
      result_.text += "description = " + toml_string(document_.name) + "\n";
    for (const auto& [title, lines] : {std::pair("parameters", &parameters_),
                                       {"define", &definitions_},
                                       {"states", &states_},
                                       {"outputs", &outputs_},
                                       {"constraints", &constraints},
                                       {"events", &events}}) {
      if (!lines->empty()) result_.text += fmt::format("\n[{}]\n{}", title, *lines);
    }
    if (states_.empty() && outputs_.empty() && events.empty())
      refuse(Location{document_.file},
             "this model is empty: it has no species, no rules and no values");
    return std::move(result_);
  }

 private:
  [[nodiscard]] Location place(int line) const { return {document_.file, line}; }

  Entry& declare(const std::string& id, int line) {
    const auto [entry, is_new] = entries_.try_emplace(id);
    if (!is_new) refuse(place(line), "the id {} is given twice. Rename one.", in_quotes(id));
    order_.push_back(id);
    return entry->second;
  }

  Entry& find(const std::string& id, int line) {
    const auto entry = entries_.find(id);
    if (entry != entries_.end()) return entry->second;
    refuse(place(line), "nothing has the id {}. {}", in_quotes(id), suggest(id, order_));
  }

  void attach(const std::vector<Equation>& equations, const Equation* Entry::*role) {
    for (const Equation& equation : equations) {
      Entry& entry = find(equation.id, equation.line);
      const bool is_settled = entry.rule != nullptr || entry.*role != nullptr ||
                              (role == &Entry::rule && entry.initial != nullptr);
      if (is_settled)
        refuse(place(equation.line), "{} is already given by another formula. Keep one.",
               in_quotes(equation.id));
      entry.*role = &equation;
    }
  }

  Entry& compartment_of(const Species& species) { return find(species.compartment, species.line); }

  bool is_kept_as_amount(const Entry& entry) {
    if (entry.species == nullptr || entry.species->means_amount || entry.rate != nullptr)
      return false;
    const Entry& compartment = compartment_of(*entry.species);
    return compartment.rule != nullptr || compartment.rate != nullptr ||
           compartment.is_set_by_event;
  }

  // Ids keep their names wherever they can, so those are given out first.
  void choose_names() {
    result_.names = {"t", "pi", "order", "predicted"};
    for (const std::string& id : order_) {
      if (result_.names.insert(id).second) entries_.at(id).name = id;
    }
    for (const std::string& id : order_) {
      Entry& entry = entries_.at(id);
      if (entry.name.empty()) entry.name = result_.new_name(id);
      if (entry.rule != nullptr) continue;
      const bool is_state = entry.species != nullptr || entry.rate != nullptr;
      entry.quantity = is_state ? "init." + entry.name : entry.name;
      if (is_state)
        entry.state = is_kept_as_amount(entry) ? result_.new_name(id + "_amount") : entry.name;
    }
  }

  Text value_of(Entry& entry, bool at_start) {
    entry.is_used = true;
    if (!at_start) return {entry.name};
    if (entry.rule == nullptr) return {entry.quantity};
    if (entry.name_at_start.empty()) {
      entry.name_at_start = result_.new_name(entry.name + "_at_start");
      wanted_at_start_.push_back(&entry);
    }
    return {entry.name_at_start};
  }

  Text formula(const Equation& equation, bool at_start,
               const std::map<std::string, std::string>& locals = {}) {
    const auto meaning = [&](const std::string& id) {
      if (id.empty()) return Text{at_start ? "0" : "t"};
      if (id[0] == kRateOf) return rate_of_name(id.substr(1), at_start, equation.line);
      const auto local = locals.find(id);
      return local != locals.end() ? Text{local->second}
                                   : value_of(find(id, equation.line), at_start);
    };
    const auto early = [&](const std::string& id) -> const Math* {
      if (locals.contains(id) || !entries_.contains(id)) return nullptr;
      const Entry& entry = entries_.at(id);
      const Equation* const given = entry.rule != nullptr ? entry.rule : entry.initial;
      return given != nullptr && entry.locals.empty() ? &given->math : nullptr;
    };
    const Location where = place(equation.line);
    Text text = writer_.write(with_histories(equation.math, early, where), meaning, where);
    written_ += text.text.size();
    if (written_ <= limits::kSbmlBytes) return text;
    refuse(place(equation.line),
           "with its functions written out, the model passes the limit of {} MiB",
           limits::kSbmlBytes / limits::kMebibyte);
  }

  void add_reaction(const Reaction& reaction) {
    Entry& entry = entries_.at(reaction.id);
    for (const Symbol& local : reaction.local_parameters) {
      if (!local.value)
        refuse(place(local.line), "{} has no value. Give it one.", in_quotes(local.id));
      const std::string& name = entry.locals[local.id] =
          result_.new_name(reaction.id + "_" + local.id);
      local_parameters_[reaction.id] += line_of(name, Text::of(*local.value));
    }
    for (const auto& [id, stoichiometry, is_product] : reaction.participants) {
      Entry& taker = find(id, reaction.line);
      if (taker.species == nullptr) refuse(place(reaction.line), "{} is no species", in_quotes(id));
      if (!taker.species->is_changed_by_reactions) continue;
      if (taker.rule != nullptr || taker.rate != nullptr) {
        refuse(place(reaction.line),
               "{} is changed both by this reaction and by a rule. Make it a boundary species.",
               in_quotes(id));
      }
      const Text flow = product(formula({id, reaction.line, stoichiometry}, false), {entry.name});
      const bool is_first = taker.inflow.empty();
      const char* const sign = is_product ? (is_first ? "" : " + ") : (is_first ? "-" : " - ");
      taker.inflow += sign + flow.as(Text::kProduct);
      taker.flows.push_back({&reaction, &stoichiometry, sign});
    }
  }

  Text initial_value(const Entry& entry) {
    if (entry.initial != nullptr) return formula(*entry.initial, true);
    const Text given = Text::of(entry.symbol->value.value_or(kNaN));
    const Species* const species = entry.species;
    if (species == nullptr || species->is_given_as_amount == species->means_amount ||
        given.text == "0")
      return given;
    const Text size = value_of(compartment_of(*species), true);
    return species->means_amount ? product(given, size) : quotient(given, size);
  }

  std::string inflow_at_start(const Entry& entry) {
    std::string inflow;
    for (const auto& [reaction, stoichiometry, sign] : entry.flows)
      inflow += sign + product(formula({reaction->id, reaction->line, *stoichiometry}, true),
                               value_of(entries_.at(reaction->id), true))
                           .as(Text::kProduct);
    return inflow;
  }

  Text rate_of(const Entry& entry, bool at_start = false) {
    if (entry.rate != nullptr) return formula(*entry.rate, at_start);
    if (entry.inflow.empty()) return {"0"};
    const Species& species = *entry.species;
    const std::string inflow = at_start ? inflow_at_start(entry) : entry.inflow;
    Text rate{inflow, inflow.find(' ') == std::string::npos ? Text::kProduct : Text::kSum};
    if (!species.conversion_factor.empty())
      rate = product(value_of(find(species.conversion_factor, species.line), at_start), rate);
    const bool is_amount = species.means_amount || entry.state != entry.name;
    return is_amount ? rate : quotient(rate, value_of(compartment_of(species), at_start));
  }

  // `name` is what stands for an id in formulas. Anything else is a local parameter, which is
  // constant.
  Text rate_of_name(const std::string& name, bool at_start, int line) {
    const auto found = std::ranges::find_if(entries_, [&](const auto& item) {
      return item.second.name == name || item.second.quantity == name ||
             item.second.name_at_start == name;
    });
    if (found == entries_.end()) return {"0"};
    Entry& entry = found->second;
    if (entry.rule != nullptr || contains(rates_being_written_, name))
      refuse(place(line), "rateOf cannot be taken of {}, which a rule or that same rate gives",
             in_quotes(found->first));
    rates_being_written_.push_back(name);
    Text rate = rate_of(entry, at_start);
    if (is_kept_as_amount(entry)) {
      Entry& compartment = compartment_of(*entry.species);
      const Text dilution =
          product(value_of(entry, at_start), rate_of_name(compartment.name, at_start, line));
      rate = quotient({rate.as(Text::kSum) + " - " + dilution.as(Text::kProduct), Text::kSum},
                      value_of(compartment, at_start));
    }
    rates_being_written_.pop_back();
    return rate;
  }

  // A change in a compartment's size keeps the amounts in it.
  std::string line_of_event(const Event& event) {
    std::map<std::string, Text> values;
    for (const Equation& assignment : event.assignments)
      values[assignment.id] = formula(assignment, false);
    Names changes;
    for (const std::string& id : order_) {
      Entry& entry = entries_.at(id);
      const bool is_concentration = entry.species != nullptr && !entry.species->means_amount;
      const bool is_diluted =
          is_concentration && entry.rate != nullptr && values.contains(entry.species->compartment);
      if (!values.contains(id) && !is_diluted) continue;
      if (entry.rule != nullptr)
        refuse(place(event.line), "{} is given both by this event and by a rule. Keep one.",
               in_quotes(id));
      entry.is_used = true;
      Text value = values.contains(id) ? values.at(id) : Text{entry.name};
      if (is_diluted || is_kept_as_amount(entry))
        value = product(value, value_of(compartment_of(*entry.species), false));
      if (is_diluted) value = quotient(value, values.at(entry.species->compartment));
      changes.push_back(fmt::format("{} = {}", entry.state.empty() ? entry.name : entry.state,
                                    toml_value(value)));
    }
    if (changes.empty()) return "";
    std::string fields = fmt::format("when = {}, set = {{ {} }}",
                                     toml_string(formula(event, false).text), join(changes));
    if (event.priority)
      fields +=
          ", priority = " + toml_value(formula({event.id, event.line, *event.priority}, false));
    if (!event.is_true_before_start) fields += ", at_start = true";
    if (!event.is_persistent) fields += ", persistent = false";
    if (event.uses_values_at_trigger) fields += ", values_at_trigger = true";
    fields += ", may_pile_up = true";  // as cases 374 and 748 of the SBML Test Suite expect
    return fmt::format("{} = {{ {} }}\n", result_.new_name(event.id.empty() ? "event" : event.id),
                       fields);
  }

  // What rules give can be observed. The rates of reactions are only steps on the way.
  void write(const Entry& entry) {
    if (entry.reaction != nullptr) parameters_ += local_parameters_[entry.reaction->id];
    if (entry.rule != nullptr) {
      (entry.reaction != nullptr ? definitions_ : outputs_) +=
          line_of(entry.name, formula(*entry.rule, false, entry.locals));
      return;
    }
    Text initial = initial_value(entry);
    if (entry.state != entry.name) parameters_ += line_of(entry.quantity, initial);
    if (entry.state.empty()) return;
    if (entry.state != entry.name) {
      Entry& compartment = compartment_of(*entry.species);
      outputs_ += line_of(entry.name, quotient({entry.state}, value_of(compartment, false)));
      initial = product({entry.quantity}, value_of(compartment, true));
    }
    states_ += fmt::format("{} = {{ initial = {}, rate = {} }}\n", entry.state, toml_value(initial),
                           toml_string(rate_of(entry).text));
  }

  // A model in which nothing changes has nothing else to print.
  void show_constants() {
    for (const std::string& id : order_) {
      const Entry& entry = entries_.at(id);
      if (entry.rule != nullptr || entry.initial != nullptr || entry.symbol->value)
        outputs_ += line_of(result_.new_name(entry.name + "_value"), {entry.name});
    }
  }

  void require_values(const std::set<std::string>& supplied) const {
    for (const auto& [id, entry] : entries_) {
      const bool has_value =
          entry.rule != nullptr || entry.initial != nullptr || entry.symbol->value;
      if (has_value || supplied.contains(id) || (!entry.is_used && entry.state.empty())) continue;
      refuse(place(entry.symbol->line), "{} has no value or size. Give it one.", in_quotes(id));
    }
  }

  const Document& document_;
  MathWriter writer_;
  std::map<std::string, Entry> entries_;
  Names order_;
  Names rates_being_written_;
  std::vector<const Entry*> wanted_at_start_;
  std::map<std::string, std::string> local_parameters_;  // by reaction
  std::string parameters_;
  std::string definitions_;
  std::string states_;
  std::string outputs_;
  std::size_t written_ = 0;
  Translation result_;
};

}  // namespace

std::string Translation::new_name(std::string wanted) {
  const std::string stem = wanted;
  for (int number = 1; !names.insert(wanted).second; ++number)
    wanted = number == 1 ? stem + "_" : fmt::format("{}_{}", stem, number);
  return wanted;
}

bool is_sbml_file(const std::string& path) {
  return fold(path).ends_with(".xml") || fold(path).ends_with(".sbml");
}

Translation translate(const std::string& path, const std::set<std::string>& supplied) {
  return Translator(read_document(path)).run(supplied);
}

}  // namespace fracalib::sbml
