#include "model/event.hpp"

#include "model/scope.hpp"

namespace fracalib {

std::vector<std::vector<Formula>> parse_event_times(const std::string& text,
                                                    const Location& where) {
  std::vector<std::vector<Formula>> times;
  for (const std::string& item : split(text, ',')) {
    std::vector<Formula>& entry = times.emplace_back();
    for (const std::string& part : split(item, ':'))
      entry.push_back(Formula::parse("at", part, where));
    if (entry.size() != 1 && entry.size() != 3)
      refuse(where, "write a time, or FIRST:LAST:STEP, or a list of those; not {}",
             in_quotes(item));
  }
  return times;
}

std::string Event::times_text() const {
  Names items;
  for (const std::vector<Formula>& entry : times) {
    Names parts;
    for (const Formula& part : entry) parts.push_back(part.text);
    items.push_back(join(parts, ":"));
  }
  return join(items);
}

void add_states_of_events(ModelDefinition& model) {
  for (const Event& event : model.events) {
    for (const Formula& change : event.changes) {
      const std::string& name = change.name;
      const std::string state = current_name(name);
      if (contains(model.state_names(), name) || contains(model.state_names(), state)) continue;
      if (model.find(name) == nullptr || is_order(name) || is_initial_value(name)) {
        Names known = model.state_names();
        for (const std::string& other : model.quantity_names()) {
          if (!is_order(other) && !is_initial_value(other)) known.push_back(other);
        }
        refuse(change.location, "an event can set a state or a parameter, and {} is neither. {}",
               in_quotes(name), suggest(name, known));
      }
      model.rates.push_back(Formula::number(state, 0, change.location));
      model.quantities.push_back({Formula::parse(initial_name(state), name, change.location)});
    }
  }
}

CompiledEvent::CompiledEvent(Event event, Scope& scope, const Names& all_states, std::size_t inputs)
    : source(std::move(event)) {
  Graph& graph = scope.graph();
  for (const Formula& change : source.changes) {
    const auto own = index_of(all_states, change.name);
    states.push_back(own ? *own : index_of(all_states, current_name(change.name)).value_or(0));
  }
  Nodes nodes = scope.lower_each(source.changes);
  nodes.push_back(source.priority ? scope.lower(source.priority->syntax)
                                  : graph.constant(-kInfinity));
  values = Tape(graph, scope.on_real_line(nodes), {scope.state_count(), 0, inputs});

  nodes.clear();
  for (const std::vector<Formula>& entry : source.times) {
    for (const Formula& time : entry) {
      nodes.push_back(scope.lower(time.syntax));
      if (graph.depends_on(nodes.back(), kTime | kState))
        refuse(time.location,
               "the time of {} may use only parameters that stay the same. For a condition, write "
               "when = \"...\".",
               in_quotes(source.name));
    }
  }
  times = Tape(graph, nodes, {0, 0, inputs});
}

}  // namespace fracalib
