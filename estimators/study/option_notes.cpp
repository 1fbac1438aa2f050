#include "study/option_notes.hpp"

#include "study/orders.hpp"

namespace fracalib {
namespace {

// Every name in the model's equations, and in what the study adds to them.
Names names_in_use(const Specification& spec, const ModelDefinition& model) {
  Names used;
  const auto add = [&](const Formula& formula) {
    for (std::string& name : names_in(formula.syntax)) used.push_back(std::move(name));
  };
  for (const auto* formulas : {&model.definitions, &model.rates, &model.outputs,
                               &model.new_infections, &model.constraints, &spec.model.choices.set})
    std::ranges::for_each(*formulas, add);
  std::ranges::for_each(spec.model.delays, add);
  for (const Flow& flow : model.flows) std::ranges::for_each(flow.formulas(), add);
  for (const Quantity& quantity : model.quantities) {
    if (!spec.model.choices.sets(quantity.name())) add(quantity.value);
  }
  return used;
}

Names idle_settings(const Specification& spec) {
  const ModelDefinition& model = spec.model.model.definition();
  if (model.solver || spec.data.problem || !spec.rivals.empty() || spec.model.choices.set.empty())
    return {};
  Names used = names_in_use(spec, model);
  std::vector<Formula> beside = spec.model.derived;
  beside.insert(beside.end(), model.derived.begin(), model.derived.end());
  for (const NoiseChoice& noise : spec.loss.noise) {
    if (noise.size) beside.push_back(*noise.size);
  }
  for (const Formula& formula : beside)
    std::ranges::copy(names_in(formula.syntax), std::back_inserter(used));
  Names idle = names_of(spec.model.choices.set);
  std::erase_if(idle, [&](const std::string& name) {
    return model.find(name) == nullptr || contains(used, name) ||
           name.find('.') != std::string::npos;
  });
  return idle;
}

IntervalMethod method_of(const Specification& spec) {
  const LossOptions& loss = spec.loss.options;
  return spec.inference.method.value_or(usual_method(
      spec.inference, loss.kind == LossOptions::Kind::kLikelihood || loss.custom.is_likelihood));
}

struct IdleOptions {
  bool applies;
  Names options;
  std::string_view reason;
};

std::vector<IdleOptions> idle_options(const Specification& spec) {
  const IntervalMethod method = method_of(spec);
  const Choices& choices = spec.model.choices;
  const auto is_closed_form = [](const Model& model) { return !model.definition().has_start(); };
  const bool frees_nothing = choices.lists_free && choices.free.empty() && choices.vary.empty() &&
                             spec.command != kCompare;
  const bool is_one_series = spec.data.observe.size() == 1;
  return {
      {method != IntervalMethod::kPosterior, {"chains", "draws"}, "without --intervals posterior"},
      {method != IntervalMethod::kBootstrap, {"replicates"}, "without --intervals bootstrap"},
      {(method == IntervalMethod::kNone && spec.command != kCompare) || spec.command == kControl ||
           spec.command == kScenarios,
       {"level"},
       "where there are no intervals"},
      {is_closed_form(spec.model.model) && std::ranges::all_of(spec.rivals, is_closed_form),
       {"solver", "step", "tolerance"},
       "on a model with no states"},
      {spec.model.solver.has_fixed_step() && spec.command == kSimulate,
       {"tolerance"},
       "with a fixed --step"},
      {frees_nothing, {"optimizer", "starts", "time-limit"}, "where nothing is free"},
      {spec.search.optimizer == "grid", {"starts"}, "on a grid"},
      {is_one_series, {"separate-variances"}, "on a single series"},
      {spec.command == kSimulate || spec.command == kAnalyze, {"seed"}, "where nothing is random"}};
}

bool is_order_free_by_default(const Specification& spec) {
  const Quantity* const order = spec.model.model.definition().find("order");
  const Choices& choices = spec.model.choices;
  const bool fits_as_told = spec.command == kFit || spec.command == kBatch;
  return fits_as_told && order != nullptr && order->is_implicit && !choices.mentions("order") &&
         contains(free_orders(spec.model), "order");
}

}  // namespace

Names notes_on_options(const Specification& spec) {
  Names notes;
  if (!spec.model.model || spec.command == kData) return notes;
  for (const auto& [applies, options, reason] : idle_options(spec)) {
    Names flags;
    for (const std::string& option : options) {
      if (applies && contains(spec.given, option)) flags.push_back("--" + option);
    }
    if (!flags.empty())
      notes.push_back(fmt::format("{} {} no effect {}", join(flags, " and "),
                                  flags.size() > 1 ? "have" : "has", reason));
  }
  if (const Names idle = idle_settings(spec); !idle.empty())
    notes.push_back(
        fmt::format("--set has no effect on {}, which nothing in the model uses", list_some(idle)));
  if (spec.loss.was_sum_of_squares)
    notes.emplace_back(
        "the expression in --loss is least squares, so it is fitted and reported as rmse, which "
        "gives --vary the likelihood that it needs");
  if (is_order_free_by_default(spec))
    notes.emplace_back(
        "the order is free by default, so this fits a fractional model. For ordinary differential "
        "equations, add --set order=1");
  return notes;
}

std::optional<Warning> check_window(const Specification& spec) {
  const ModelDefinition& model = spec.model.model.definition();
  if (spec.data.window == 0 || !spec.data.origin.empty() || model.solver ||
      !contains(names_in_use(spec, model), "t"))
    return std::nullopt;
  return Warning{
      "window-moves-time",
      fmt::format("--window starts t again at 0 with its first row, and the model's equations use "
                  "t. So a switch or a season in them moves with the window. "
                  "To keep it where it is, add --origin with the time that t counts from{}.",
                  model.has_start() ? "; the model then starts there" : "")};
}

std::optional<Warning> check_unfitted(const Specification& spec) {
  const Choices& choices = spec.model.choices;
  if (spec.data.file.empty() && !spec.data.columns && !choices.lists_free) return std::nullopt;
  const ModelDefinition& model = spec.model.model.definition();
  const Names orders = free_orders(spec.model);
  Names unfitted;
  for (const Quantity& quantity : model.quantities) {
    const std::string& name = quantity.name();
    if (choices.is_free(quantity) && (name != "order" || contains(orders, name)))
      unfitted.push_back(name);
  }
  if (unfitted.empty()) return std::nullopt;
  return Warning{
      "not-fitted",
      fmt::format("a study holds what a fit starts from, and not what it found. So this uses the "
                  "model's own or starting value of {}, and not the fitted one. "
                  "Give the fit's result folder in place of the study, or each value with --set.",
                  list_some(unfitted))};
}

}  // namespace fracalib
