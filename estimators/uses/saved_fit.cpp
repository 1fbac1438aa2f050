// docs/after-fit.md describes the format.

#include "uses/saved_fit.hpp"

#include <algorithm>

#include "support/files.hpp"
#include "support/random.hpp"
#include "uses/saved_model.hpp"

namespace fracalib {
namespace {

constexpr int kSavedFormat = 1;

const Names& role_names() {
  static const Names names = {"parameter", "order", "knot", "noise"};
  return names;
}

// Returns a merge patch (RFC 7386), since a group's model differs little from the first one's.
SavedJson patch_between(const SavedJson& from, const SavedJson& to) {
  if (!from.is_object() || !to.is_object()) return to;
  SavedJson patch = SavedJson::object();
  for (const auto& item : from.items()) {
    if (!to.contains(item.key())) patch[item.key()] = nullptr;
  }
  for (const auto& item : to.items()) {
    const SavedJson old = from.value(item.key(), SavedJson());
    if (old != item.value()) patch[item.key()] = patch_between(old, item.value());
  }
  return patch;
}

SavedJson saved_inputs(const WorkingModel& working) {
  SavedJson list = SavedJson::array();
  for (std::size_t p = 0; p < working.values.size(); ++p) {
    const Axis& axis = working.inputs.axes[p];
    list.push_back({{"name", axis.name},
                    {"value", working.values[p]},
                    {"role", role_names()[static_cast<std::size_t>(axis.role)]},
                    {"min", saved_number(axis.min)},
                    {"max", saved_number(axis.max)},
                    {"is_logarithmic", axis.is_logarithmic},
                    {"unit", axis.unit}});
  }
  return list;
}

SavedJson saved_errors(const InputErrors& errors) {
  std::vector<Vector> covariance;
  for (const auto& row : errors.covariance.rowwise())
    covariance.push_back(to_vector(row.transpose()));
  return {{"covariance", errors.covariance.allFinite() ? covariance : std::vector<Vector>()},
          {"freedom", saved_number(errors.freedom)},
          {"flat_directions", errors.flat_directions},
          {"freedom_of_surprises", saved_number(errors.freedom_of_surprises)},
          {"draws", errors.draws}};
}

SavedJson saved_data(const WorkingModel& working) {
  SavedJson series = SavedJson::array();
  for (const auto& [probe, column, values] : working.observed) {
    series.push_back({{"output", probe.target.text()},
                      {"column", column},
                      {"t", probe.times},
                      {"edges", probe.edges},
                      {"observed", values}});
  }
  return {{"has_dates", working.axis.has_dates},
          {"origin", working.axis.origin},
          {"unit", working.axis.unit},
          {"unit_name", working.axis.unit_name},
          {"time_name", working.time_name},
          {"period", working.period.length},
          {"period_in_months", working.period.months},
          {"from", working.span.from},
          {"to", working.span.to},
          {"series", series}};
}

void read_inputs(const SavedJson& json, WorkingModel& working) {
  for (const SavedJson& entry : json) {
    working.values.push_back(entry.at("value"));
    working.inputs.axes.push_back(
        {.name = entry.at("name"),
         .min = read_saved_number(entry.at("min")),
         .max = read_saved_number(entry.at("max")),
         .is_logarithmic = entry.at("is_logarithmic"),
         .unit = entry.at("unit"),
         .parameter = entry.at("name"),
         .role = static_cast<Axis::Role>(
             index_of(role_names(), entry.at("role").get<std::string>()).value_or(0))});
  }
}

InputErrors read_errors(const SavedJson& json) {
  InputErrors errors{.draws = json.at("draws"),
                     .freedom = read_saved_number(json.at("freedom")),
                     .flat_directions = json.at("flat_directions"),
                     .freedom_of_surprises = read_saved_number(json.at("freedom_of_surprises"))};
  const SavedJson& rows = json.at("covariance");
  errors.covariance.resize(rows.size(), rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < rows.size(); ++j) errors.covariance(i, j) = rows.at(i).at(j);
  }
  return errors;
}

void read_data(const SavedJson& json, WorkingModel& working) {
  working.axis = {json.at("has_dates"), json.at("origin"), json.at("unit"), json.at("unit_name")};
  working.time_name = json.at("time_name");
  working.period = {json.at("period"), json.at("period_in_months")};
  working.span = {json.at("from"), json.at("to")};
  for (const SavedJson& series : json.at("series")) {
    working.observed.push_back({{Target::parse(series.at("output").get<std::string>()),
                                 series.at("t"), series.at("edges")},
                                series.at("column"),
                                series.at("observed")});
  }
}

// The checksum catches damage. This catches what would be read out of bounds all the same.
bool has_matching_sizes(const WorkingModel& working) {
  const InputErrors& errors = working.errors;
  const auto fits = [&](const Vector& each) { return each.size() == working.values.size(); };
  const auto is_whole = [](const ObservedCurve& series) {
    const std::size_t rows = series.values.size();
    return rows > 0 && series.probe.times.size() == rows &&
           series.probe.edges.size() ==
               (series.probe.target.reading == Target::Reading::kValue ? 0 : rows);
  };
  const auto has_knots = [&](const Curve& curve) {
    return curve.knots > 1 && curve.knots <= working.values.size() && curve.spacing > 0;
  };
  return std::ranges::all_of(errors.draws, fits) &&
         std::ranges::all_of(errors.flat_directions, fits) &&
         (errors.covariance.size() == 0 ||
          errors.covariance.rows() == std::ssize(working.values)) &&
         std::ranges::all_of(working.observed, is_whole) &&
         std::ranges::all_of(working.model.curves, has_knots) &&
         working.smoothing.curves.size() == working.model.curves.size();
}

std::vector<WorkingModel> read_groups(const SavedJson& json, const Location& where) {
  const SavedJson& options = json.at("options");
  WorkingModel shared{.warning_codes = json.at("warnings"),
                      .solver = {options.at("solver"), options.at("tolerance"), options.at("step")},
                      .level = options.at("level"),
                      .seed = options.at("seed"),
                      .periods_ahead = options.at("forecast"),
                      .derived = read_saved_formulas(options.at("derive"), where)};
  for (const SavedJson& prior : json.at("smoothing"))
    shared.smoothing.curves.push_back(
        {{}, prior.at("deviation"), prior.at("memory"), prior.at("inertia")});
  std::vector<WorkingModel> groups;
  for (const SavedJson& entry : json.at("groups")) {
    WorkingModel& working = groups.emplace_back(shared);
    SavedJson model = json.at("model");
    model.merge_patch(entry.at("model"));
    working.group = entry.at("group");
    working.by = json.value("by", Names());
    working.model = read_saved_model(model, where);
    working.errors = read_errors(entry.at("errors"));
    read_inputs(entry.at("inputs"), working);
    read_data(entry.at("data"), working);
  }
  return groups;
}

std::string text_of(const SavedJson& json) {
  return json.dump(-1, ' ', false, SavedJson::error_handler_t::replace);
}

std::string checksum_of(const SavedJson& json) {
  return fmt::format("fnv:{:016x}", Random::hash(text_of(json)));
}

[[noreturn]] void refuse_damaged(const std::string& path, std::string_view sign) {
  refuse(Location{path},
         "this saved fit is damaged: {}. Delete this file, and the folder's study will be fitted "
         "again.",
         sign);
}

}  // namespace

std::string saved_fit_text(const std::vector<WorkingModel>& groups) {
  const WorkingModel& first = groups[0];
  SavedJson json = {{"format", kSavedFormat},
                    {"options",
                     {{"solver", first.solver.method},
                      {"tolerance", first.solver.tolerance},
                      {"step", first.solver.step},
                      {"level", first.level},
                      {"seed", first.seed},
                      {"forecast", first.periods_ahead},
                      {"derive", saved_formulas(first.derived)}}},
                    {"warnings", first.warning_codes},
                    {"model", saved_model(first.model)},
                    {"smoothing", SavedJson::array()}};
  for (const CurvePrior& prior : first.smoothing.curves)
    json["smoothing"].push_back(
        {{"deviation", prior.deviation}, {"memory", prior.memory}, {"inertia", prior.inertia}});
  SavedJson list = SavedJson::array();
  for (const WorkingModel& working : groups) {
    list.push_back({{"group", working.group},
                    {"model", patch_between(json["model"], saved_model(working.model))},
                    {"inputs", saved_inputs(working)},
                    {"data", saved_data(working)},
                    {"errors", saved_errors(working.errors)}});
  }
  if (!first.by.empty()) json["by"] = first.by;
  json["groups"] = std::move(list);
  const std::string checksum = checksum_of(json);
  json["checksum"] = checksum;
  return text_of(json) + "\n";
}

std::vector<WorkingModel> read_saved_fit(const std::string& path) {
  SavedJson json = SavedJson::parse(read_bytes(path), nullptr, false);
  if (!json.is_object()) refuse_damaged(path, "it is no whole JSON document");
  try {
    if (json.at("format") > kSavedFormat)
      refuse(Location{path}, "this was written by a later release, in format {}. Upgrade fracalib.",
             text_of(json.at("format")));
    const std::string checksum = json.at("checksum");
    json.erase("checksum");
    if (checksum != checksum_of(json)) refuse_damaged(path, "it has changed since it was written");
    std::vector<WorkingModel> groups = read_groups(json, {path});
    if (groups.empty() || !std::ranges::all_of(groups, has_matching_sizes))
      refuse_damaged(path, "its lists differ in length");
    return groups;
  } catch (const SavedJson::exception&) {
    refuse_damaged(path, "a field is missing, or of the wrong kind");
  }
}

std::string fitting_command_of(const std::string& path) {
  const SavedJson json = SavedJson::parse(read_bytes(path), nullptr, false);
  if (!json.is_object())
    refuse(
        Location{path},
        "this result is damaged: it is no whole JSON document. Run the folder's study.toml again.");
  if (json.contains("swept")) return "sweep";
  if (json.contains("order_tests") && json.contains("criterion")) return "compare";
  return json.contains("parameters") && json.contains("metrics") ? "fit" : "";
}

}  // namespace fracalib
