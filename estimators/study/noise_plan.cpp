#include "study/noise_plan.hpp"

#include <algorithm>

#include "study/loss_names.hpp"

namespace fracalib {
namespace {

constexpr double kLeastSize = 1e-100;

std::string size_name(NoiseFamily family) {
  if (family == NoiseFamily::kNegbin) return "dispersion";
  return is_laplacian(family) ? "scale" : "sd";
}

std::string full_size_name(NoiseFamily family) {
  return std::string(kNoiseFamilies[static_cast<std::size_t>(family)]) + "." + size_name(family);
}

// Names that the model's own quantities are set in terms of, and so belong to it.
Names names_taken(const ModelDefinition& model, const Choices& choices) {
  Names taken;
  const auto add_names_of = [&](const std::string& name) {
    const Formula* const formula = find_named(choices.set, name);
    for (const std::string& used : formula != nullptr ? names_in(formula->syntax) : Names()) {
      if (!model.defines(used) && !contains(taken, used)) taken.push_back(used);
    }
  };
  for (const Quantity& quantity : model.quantities) add_names_of(quantity.name());
  std::size_t next = 0;
  while (next < taken.size()) add_names_of(std::string(taken[next++]));
  return taken;
}

// What is said of `general` holds for `own` too, unless the same is said of that.
void inherit(const std::string& general, const std::string& own, Choices& choices) {
  if (choices.sets(own) || (choices.sets(general) && choices.mentions(own))) return;
  choices.for_each_list([&](auto& list) {
    for (auto choice : std::vector(list)) {
      if (without_group(choice.name) != general) continue;
      choice.name.replace(0, general.size(), own);
      if (find_named(list, choice.name) == nullptr) list.push_back(std::move(choice));
    }
  });
}

// A list of free parameters is about the model, and need not name those of the noise.
void free_unless_set(const std::string& name, Choices& choices) {
  if (choices.lists_free && !choices.sets(name) && find_named(choices.free, name) == nullptr)
    choices.free.push_back({name});
}

// Whether the name is only added, multiplied, divided or raised, as the parts of a size are.
bool is_part_of_size(const SyntaxPtr& syntax, const std::string& name) {
  if (syntax->op == Op::kVariable || !contains(names_in(syntax), name)) return true;
  const auto& arguments = syntax->arguments;
  const bool is_in_exponent = syntax->op == Op::kPower && contains(names_in(arguments[1]), name);
  const bool keeps_sign = syntax->op == Op::kAdd || syntax->op == Op::kMultiply ||
                          syntax->op == Op::kDivide || syntax->op == Op::kSqrt ||
                          (syntax->op == Op::kPower && !is_in_exponent);
  return keeps_sign && std::all_of(arguments.begin(), arguments.end(), [&](const SyntaxPtr& part) {
           return is_part_of_size(part, name);
         });
}

Quantity size_quantity(const NoisePlan::Kind& kind, const Rows& all, std::size_t k) {
  if (kind.model.family == NoiseFamily::kNegbin)
    return {Formula::number(kind.name, 10), kLeastDispersion, kMostDispersion, true};
  Rows own;
  const auto series = std::find(all.kinds.begin(), all.kinds.end(), k);
  own.append(all, series == all.kinds.end() ? 0 : series - all.kinds.begin());
  const double guess = is_on_logarithms(kind.model.family) ? 0.3 : noise_level(own);
  return {Formula::number(kind.name, guess), kLeastSize, kInfinity, true};
}

}  // namespace

NoisePlan::NoisePlan(const Specification& spec, const std::vector<Observation>& observations,
                     Choices& choices)
    : model_(spec.model.model.definition()),
      taken_(names_taken(model_, choices)),
      frees_sizes_(spec.loss.frees_sizes || !choices.vary.empty()) {
  if (spec.loss.options.kind != LossOptions::Kind::kLikelihood) return;
  for (const Observation& observation : observations) {
    if (observation.noise.size)
      adopt_names_in(*observation.noise.size, observation.noise.family, choices);
  }
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const NoiseChoice& noise = observations[k].noise;
    Kind& kind = kinds_.emplace_back(Kind{.model = {noise.family}, .size = noise.size});
    if (noise.size || observations[k].size_column) {
      kind.model.size = NoiseModel::Size::kKnown;
    } else if (noise.family != NoiseFamily::kPoisson) {
      const bool is_own = observations.size() > 1 && (noise.series || spec.loss.separates_sizes);
      name_size(observations, k, is_own, choices);
    }
  }
  // A general name that no series goes by has served its purpose.
  choices.drop([&](const std::string& name) {
    const auto is_heir = [&](const Kind& kind) { return kind.name.starts_with(name + "."); };
    return std::any_of(kinds_.begin(), kinds_.end(), is_heir) && !model_.defines(name) &&
           find_named(kinds_, name) == nullptr;
  });
}

void NoisePlan::name_size(const std::vector<Observation>& observations, std::size_t k, bool is_own,
                          Choices& choices) {
  Kind& kind = kinds_[k];
  std::string name = size_name(kind.model.family);
  if (model_.defines(name) || contains(taken_, name)) name = full_size_name(kind.model.family);
  if (is_own) {
    const std::string general = name;
    name += "." + observations[k].target.output;
    if (find_named(kinds_, name) != nullptr) name += fmt::format("_{}", k + 1);
    inherit(general, name, choices);
    kind.model.pool = 1 + k;
  }
  kind.name = name;
  // Beside a curve, the size is estimated along with the curve's smoothness. No loss estimates a
  // log-Laplace scale by itself.
  kind.is_implied = !choices.mentions(name) && kind.model.family != NoiseFamily::kLogLaplace;
  if (kind.is_implied && !frees_sizes_) return;
  kind.model.size = NoiseModel::Size::kKnown;
  const Formula* const value = find_named(choices.set, name);
  kind.size = {name, name, make_name(name), value != nullptr ? value->location : Location{name}};
  free_unless_set(name, choices);
}

// A name that is new to the model is a parameter of the noise, unless it looks like a slip.
void NoisePlan::adopt_names_in(const Formula& size, NoiseFamily family, Choices& choices) {
  for (const std::string& name : names_in(size.syntax)) {
    if (name == "predicted" || is_measured(name) || model_.defines(name) || contains(taken_, name))
      continue;
    if (!choices.mentions(name) && name != size_name(family)) {
      refuse(
          size.location,
          "the model has no parameter {0}. To estimate it, add --start {1}=VALUE; or fix it with "
          "--set.",
          in_quotes(name), name);
    }
    taken_.push_back(name);
    adopted_.push_back({.value = Formula::number(name, kNaN),
                        .min = is_part_of_size(size.syntax, name) ? kLeastSize : -kInfinity,
                        .free = true});
    free_unless_set(name, choices);
  }
}

std::vector<Quantity> NoisePlan::quantities(const Rows& rows) const {
  std::vector<Quantity> all = adopted_;
  for (std::size_t k = 0; k < kinds_.size(); ++k) {
    const Kind& kind = kinds_[k];
    if (kind.size && !kind.name.empty() && find_named(kinds_, kind.name) == &kind)
      all.push_back(size_quantity(kind, rows, k));
  }
  return all;
}

void drop_noise_choices(Specification& spec) {
  std::vector<NoiseFamily> families = {spec.loss.family};
  Names in_sizes;
  for (const NoiseChoice& noise : spec.loss.noise) {
    families.push_back(noise.family);
    for (const std::string& name : noise.size ? names_in(noise.size->syntax) : Names())
      in_sizes.push_back(name);
  }
  const ModelDefinition& model = spec.model.model.definition();
  const Names taken = names_taken(model, spec.model.choices);
  spec.model.choices.drop([&](const std::string& name) {
    const auto is_size = [&](NoiseFamily family) {
      return (name + ".").starts_with(size_name(family) + ".") ||
             name.starts_with(full_size_name(family));
    };
    return !model.defines(name) && !contains(taken, name) &&
           (contains(in_sizes, name) || std::any_of(families.begin(), families.end(), is_size));
  });
}

}  // namespace fracalib
