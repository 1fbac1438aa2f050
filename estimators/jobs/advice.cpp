#include "jobs/advice.hpp"

#include <cctype>

#include "analysis/totals.hpp"
#include "analysis/transmission.hpp"
#include "search/optimizer.hpp"
#include "study/latent.hpp"
#include "study/petab/options.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostFreeListed = 10;
constexpr std::size_t kMostAlikeWarnings = 2;

std::string free_entry(const std::string& name, const Choices& choices) {
  const FreeChoice* const choice = find_named(choices.free, name);
  if (choice == nullptr || (!choice->min && !choice->max)) return name;
  const auto end = [](const std::optional<double>& bound) {
    return bound ? fmt::format("{}", *bound) : "";
  };
  return fmt::format("{}={}:{}", name, end(choice->min), end(choice->max));
}

}  // namespace

std::string Advisor::with(const std::string& option, const std::string& remedy) const {
  const Option& known = find_option(option, {});
  const bool is_refused = (known.commands & spec_.command) == 0 ||
                          (spec_.data.problem && petab::is_settled_by_tables(known));
  return is_refused ? "" : remedy;
}

std::string Advisor::with(IntervalMethod method, const std::string& remedy) const {
  const bool suits_loss =
      method == IntervalMethod::kBootstrap || calibration_.objective.loss->traits().is_likelihood;
  return suits_loss && calibration_.inference.method != method ? with("intervals", remedy) : "";
}

// With any --free, exactly those are free.
std::string Advisor::to_free(Names entries) const {
  const Choices& choices = spec_.model.choices;
  const ModelDefinition& model = spec_.model.model.definition();
  Names others;
  for (const std::string& name : calibration_.groups[0].inputs) {
    const bool is_entry = std::ranges::any_of(
        entries, [&](const std::string& entry) { return Assignment(entry).name == name; });
    if (!is_entry && (model.find(name) != nullptr || choices.frees(name)))
      others.push_back(free_entry(name, choices));
  }
  if (spec_.data.problem && !choices.lists_free) others = {"estimated"};
  if (others.size() > kMostFreeListed)
    return "--free " + join(entries, ",") + " beside the other free parameters";
  entries.insert(entries.end(), others.begin(), others.end());
  return "--free " + join(entries, ",");
}

std::string Advisor::to_fix(const std::string& name, double value) const {
  const bool is_listed = find_named(spec_.model.choices.free, name) != nullptr;
  return fmt::format("--set {}={:.6g}{}", name, value, is_listed ? " in place of its --free" : "");
}

std::string Advisor::parameter_to_vary() const {
  const Group& group = calibration_.groups[0];
  const Objective& objective = calibration_.objective;
  if (calibration_.has_curves() || with("vary", "--vary").empty() ||
      group.fitted_times().size() < kFewestTimesOfCurve ||
      !find_optimizer(spec_.search, objective).is_local)
    return "";
  return transmission_parameter(
      group.model, group.inputs,
      objective.space.values(objective.space.start(), objective.terms[0].axes));
}

std::string Advisor::to_vary() const {
  const std::string parameter = parameter_to_vary();
  if (parameter.empty()) return "";
  const LossOptions& loss = spec_.loss.options;
  if (loss.kind == LossOptions::Kind::kLikelihood) return "--vary " + parameter;
  return "--vary " + parameter + " --loss rmse" +
         (loss.huber_delta ? " in place of --huber-delta" : "");
}

std::string Advisor::to_fit_new_cases() const {
  const Group& group = calibration_.groups[0];
  const Rows& rows = group.fitted.rows;
  Names options;
  bool has_totals = false;
  bool has_falls = false;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const Target& target = calibration_.cases.observations[rows.kinds[k]].target;
    const std::string& column = group.data->names[rows.kinds[k]];
    const bool is_total = is_fitted_as_total(group, k);
    has_totals = has_totals || is_total;
    has_falls = has_falls || (is_total && !std::ranges::is_sorted(rows.part(rows.observed, k)));
    options.push_back("--observe " + shell_word(is_total ? fmt::format("increase({})=increase({})",
                                                                       target.output, column)
                                                         : target.text() + "=" + column));
  }
  const bool takes_negatives =
      std::ranges::none_of(calibration_.objective.loss_options->noise, [](const NoiseModel& noise) {
        return is_for_counts(noise.family) || is_on_logarithms(noise.family);
      });
  if (has_falls && !takes_negatives) options.emplace_back("--negatives spread");
  return has_totals ? with("observe", join(options, " ")) : "";
}

std::string any_of_remedies(Names remedies) {
  std::erase(remedies, "");
  if (remedies.empty()) return "";
  if (remedies.size() > 1) remedies.back().insert(0, "or ");
  remedies[0][0] = static_cast<char>(std::toupper(remedies[0][0]));
  return " " + join(remedies) + ".";
}

bool is_fitted_as_total(const Group& group, std::size_t series) {
  const ModelDefinition& model = group.model;
  const Target& target = group.fitted.probes[series].target;
  if (target.reading != Target::Reading::kValue || !model.has_start() ||
      !looks_cumulative(group.data->columns[group.fitted.rows.kinds[series]]))
    return false;
  // The number ill rises too, early on. Only rates on the real line can tell it from a total.
  if (model.solver || !model.time_scale.empty()) return true;
  ModelDefinition constant = model;
  constant.curves.clear();
  return is_running_total(constant, target.output);
}

void add_alike(std::vector<Warning>& warnings, const std::string& code,
               const std::vector<Finding>& findings) {
  if (findings.size() <= kMostAlikeWarnings) {
    for (const Finding& finding : findings) warnings.push_back({code, finding.message});
    return;
  }
  Names others;
  for (const Finding& finding : std::span(findings).subspan(1)) others.push_back(finding.subject);
  const std::string& first = findings[0].message;
  warnings.push_back({code, fmt::format("{}{} The like holds for {}.", first,
                                        first.ends_with('.') ? "" : ".", list_some(others, 24))});
}

}  // namespace fracalib
