#include "jobs/rivals.hpp"

#include <algorithm>

namespace fracalib {
namespace {

// Keeps what names a parameter of the model, or one that such an entry introduces.
Specification spec_for(Specification spec, const Model& model, const std::vector<Model>& all) {
  spec.model.model = model;
  Choices& choices = spec.model.choices;
  const bool had_free = !choices.free.empty();
  choices.drop([&](const std::string& name) {
    const auto has = [&](const Model& each) { return each.definition().find(name) != nullptr; };
    return !has(model) && std::any_of(all.begin(), all.end(), has);
  });
  if (had_free && choices.free.empty()) choices.lists_free = false;

  // A model with one output, such as the logistic, has nothing else that the data could measure.
  for (ObserveChoice& choice : spec.data.observe) {
    std::string& output = choice.target.output;
    const auto has = [&](const Model& each) {
      return contains(each.definition().output_names(), output);
    };
    if (has(model) || !std::any_of(all.begin(), all.end(), has) ||
        (model.definition().rates.size() > 1 && output != "y"))
      continue;
    output = model.definition().output_names().front();
  }
  return spec;
}

}  // namespace

std::vector<Entrant> entrants_of(const Specification& spec) {
  std::vector<Model> models = {spec.model.model};
  models.insert(models.end(), spec.rivals.begin(), spec.rivals.end());
  std::vector<Entrant> entrants;
  Names labels;
  for (const Model& model : models) {
    labels.push_back(contains(labels, model.name())
                         ? fmt::format("{} ({})", model.name(), labels.size() + 1)
                         : model.name());
    entrants.push_back({labels.back(), spec_for(spec, model, models)});
  }
  return entrants;
}

Specification for_reading(const Specification& spec) {
  Specification widest = entrants_of(spec)[0].spec;
  widest.model.choices = spec.model.choices;
  return widest;
}

}  // namespace fracalib
