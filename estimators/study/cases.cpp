#include "study/cases.hpp"

#include "analysis/totals.hpp"

namespace fracalib {

void DataRecord::note_change(const std::string& saved_checksum, const std::string& file,
                             Names& notes) const {
  if (saved_checksum.empty() || saved_checksum == checksum) return;
  notes.push_back(fmt::format(
      "warning: {} has changed since this study was saved (its checksum was {}, and is {}), so "
      "the result may differ",
      file, saved_checksum, checksum));
}

ObservationPlan::ObservationPlan(const Specification& spec, const Target& usual, bool are_new) {
  const Model& model = spec.model.model;
  const Names outputs = model ? model.definition().output_names() : Names{""};
  Target fallback =
      contains(outputs, usual.output) ? usual : Target{Target::Reading::kValue, outputs.front()};
  if (are_new && spec.data.observe.size() == 1 &&
      (!model || is_running_total(model.definition(), fallback.output)))
    fallback.reading = Target::Reading::kIncrease;
  for (const ObserveChoice& choice : spec.data.observe) {
    Target target = choice.target;
    ColumnRequest request = choice.column;
    if (choice.is_one_name && contains(outputs, target.output)) {
      request = {.is_increase = choice.is_differenced};
    } else if (choice.is_one_name) {
      target.output.clear();
    }
    if (target.output.empty()) {
      target.output = fallback.output;
      if (target.reading == Target::Reading::kValue) target.reading = fallback.reading;
    }
    if (model && !contains(outputs, target.output)) {
      refuse(choice.location, "the model {} has no output {}. {}", in_quotes(model.name()),
             in_quotes(target.output), suggest(target.output, outputs));
    }
    request.preferred = target.output;
    request.holds_new_cases = target.reading == Target::Reading::kIncrease;
    observations.push_back({.target = target, .noise = {.family = spec.loss.family}});
    requests.push_back(request);
  }
  for (const WeightChoice& weight : spec.data.weights) add_weight(weight);
  // The noise of one series overrides that of all, in whichever order they came.
  for (const bool is_for_one : {false, true}) {
    for (const NoiseChoice& noise : spec.loss.noise) {
      if (noise.series.has_value() == is_for_one) add_noise(noise);
    }
  }
  add_delays(spec.model.delays);
}

void ObservationPlan::add_delays(const std::vector<Formula>& delays) {
  for (const bool is_for_one : {false, true}) {
    for (const Formula& delay : delays) {
      if (delay.name.empty() == is_for_one) continue;
      for (const std::size_t k :
           matching(is_for_one ? std::optional(delay.name) : std::nullopt, delay.location))
        observations[k].delay = delay;
    }
  }
  Names taken;
  for (Observation& observation : observations) {
    if (!observation.delay) continue;
    const std::string name = "delayed." + observation.target.output;
    const auto earlier = std::ranges::count(taken, name);
    observation.delay->name = earlier == 0 ? name : fmt::format("{}.{}", name, earlier + 1);
    taken.push_back(name);
  }
}

void add_delayed_outputs(const std::vector<Observation>& observations, ModelDefinition& model) {
  for (const Observation& observation : observations) {
    if (!observation.delay) continue;
    const auto& [name, distribution, syntax, where] = *observation.delay;
    if (model.solver)
      refuse(where, "a delay does not work with a solver of your own. Apply it there.");
    const std::string& output = observation.target.output;
    const SyntaxPtr now = make_name(output, where);
    const SyntaxPtr first = make_delay("lag", {now, make_name("t")}, where);
    const SyntaxPtr changes =
        make_delay("delayed", {make_operation(Op::kSubtract, {now, first}), syntax}, where);
    model.outputs.push_back(
        {name, fmt::format("lag({0}, t) + delayed({0} - lag({0}, t), {1})", output, distribution),
         make_operation(Op::kAdd, {first, changes}), where});
  }
}

// A series goes by its target, its output or its column.
Indices ObservationPlan::matching(const std::optional<std::string>& series,
                                  const Location& where) const {
  if (!series) return first_indices(observations.size());
  Indices found;
  Names targets;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Target& target = observations[k].target;
    targets.push_back(target.text());
    if (contains({targets.back(), target.output, requests[k].name}, *series)) found.push_back(k);
  }
  if (found.empty())
    refuse(where, "{} is not observed. {}", in_quotes(*series), suggest(*series, targets));
  return found;
}

void ObservationPlan::add_weight(const WeightChoice& weight) {
  for (const std::size_t k : matching(weight.series, weight.location)) {
    observations[k].weight *= weight.factor;
    if (!weight.column.empty()) observations[k].weight_columns.push_back(requests.size());
  }
  if (!weight.column.empty()) requests.push_back({.name = weight.column, .side_option = "weight"});
}

void ObservationPlan::add_noise(const NoiseChoice& noise) {
  const bool has_column = !noise.size_column.empty();
  for (const std::size_t k : matching(noise.series, noise.location)) {
    Observation& observation = observations[k];
    // A choice for increase(I) stands against one for I, which matches it too.
    if (observation.noise.series == observation.target.text()) continue;
    observation.noise = noise;
    observation.size_column = has_column ? std::optional(requests.size()) : std::nullopt;
  }
  if (has_column) requests.push_back({.name = noise.size_column, .side_option = "noise"});
}

}  // namespace fracalib
