// The table of parameters: values, bounds, scales and priors.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "study/petab/draft.hpp"

namespace fracalib::petab {
namespace {

// Returns 0 if the parameter's scale is lin, or else the factor that turns its logarithms into
// natural ones.
double logarithm_factor(const Row& row) {
  return Vector{0, 1, std::numbers::ln10}[row["parameterScale"].choice({"lin", "log", "log10"})];
}

// `purpose` is "objective" or "initialization".
Prior prior_in(const Row& row, const std::string& purpose) {
  const Names types = {"parameterScaleUniform",
                       "uniform",
                       "parameterScaleNormal",
                       "normal",
                       "logNormal",
                       "parameterScaleLaplace",
                       "laplace",
                       "logLaplace"};
  const std::string& type = types[row[purpose + "PriorType"].choice(types)];
  const Cell cell = row[purpose + "PriorParameters"];
  const std::vector<Cell> numbers = cell.parts();
  const bool is_uniform = type.ends_with("niform");
  if (is_uniform && numbers.empty()) return {.family = Prior::Family::kUniform};
  if (numbers.size() != 2) refuse(cell.place(), "a prior needs two numbers, with ; between them");
  const double first = numbers[0].number();
  const double second = numbers[1].number();
  const double factor = type.starts_with("log")
                            ? 1
                            : (type.starts_with("parameterScale") ? logarithm_factor(row) : 0);
  if (is_uniform) {
    if (!(first < second)) refuse(cell.place(), "the lower bound must be below the upper one");
    const auto value = [&](double x) {
      return factor == 0 ? x : (factor == 1 ? std::exp(x) : std::pow(10, x));
    };
    return {.family = Prior::Family::kUniform, .min = value(first), .max = value(second)};
  }
  if (!std::isfinite(first) || !(second > 0 && std::isfinite(second)))
    refuse(cell.place(), "the centre of a prior must be finite, and its width positive");
  const double unit = factor == 0 ? 1 : factor;
  return {.centre = unit * first,
          .width = unit * second,
          .is_on_logarithm = factor != 0,
          .family = type.ends_with("ormal") ? Prior::Family::kNormal : Prior::Family::kLaplace,
          .has_mode_of_value = type.starts_with("log")};
}

void take_bounds(const Row& row, Quantity& quantity) {
  quantity.min = row["lowerBound"].number();
  quantity.max = row["upperBound"].number();
  if (quantity.min > quantity.max)
    refuse(row["upperBound"].place(), "this is below the lower bound, {}", quantity.min);
  if (!quantity.is_searched_linearly && quantity.min < 0)
    refuse(row["lowerBound"].place(),
           "on a log scale this cannot be negative. Bounds are given on the linear scale.");
}

// The nominal value is often the answer, so starts come from the bounds or their own prior.
void take_starts(const Row& row, Quantity& quantity) {
  const Prior prior = prior_in(row, "initialization");
  Vector ends = {prior.min, prior.max};
  if (prior.family != Prior::Family::kUniform)
    ends = {prior.centre - 2 * prior.width, prior.centre + 2 * prior.width};
  for (double& end : ends)
    end = std::clamp(prior.is_on_logarithm ? std::exp(end) : end, quantity.min, quantity.max);
  const bool is_logarithmic = ends[0] > 0 && !quantity.is_searched_linearly;
  const double middle = is_logarithmic ? std::sqrt(ends[0] * ends[1]) : (ends[0] + ends[1]) / 2;
  quantity.start = std::isfinite(middle) ? middle : std::clamp(1.0, ends[0], ends[1]);
  quantity.guess = {make_number(ends[0]), make_number(ends[1])};
}

void prepare_estimate(const Row& row, Quantity& quantity, std::vector<PriorChoice>& priors) {
  take_bounds(row, quantity);
  Prior prior = prior_in(row, "objective");
  if (prior.family == Prior::Family::kUniform && !std::isfinite(prior.max - prior.min)) {
    prior.min = std::max(prior.min, quantity.min);
    prior.max = std::min(prior.max, quantity.max);
  }
  // From a scale of 1, a log-Laplace density rises all the way to 0, so its mode is the lower
  // bound.
  if (prior.family == Prior::Family::kLaplace && prior.has_mode_of_value && prior.width >= 1)
    prior.min = quantity.min;
  const Location where = row["objectivePriorParameters"].place();
  // A prior that is uniform on the parameter's own scale is no more than its support.
  const bool is_flat_in_value = row["objectivePriorType"].text == "uniform" &&
                                !quantity.is_searched_linearly &&
                                std::isfinite(prior.max - prior.min);
  if (prior.family != Prior::Family::kUniform || is_flat_in_value)
    priors.push_back({quantity.name(), where, prior});
  quantity.min = std::max(quantity.min, prior.min);
  quantity.max = std::min(quantity.max, prior.max);
  if (quantity.min > quantity.max) refuse(where, "this prior allows no value within the bounds");
  if (quantity.min == quantity.max) {
    quantity = {Formula::number(quantity.name(), quantity.min, quantity.value.location)};
    return;
  }
  quantity.free = true;
  take_starts(row, quantity);
}

}  // namespace

void Draft::take_parameters(const Tsv& table) {
  std::set<std::string> seen;
  for (const Row& row : table) {
    const Cell id = row["parameterId"];
    if (!seen.insert(id.id()).second) refuse(id.place(), "{} is listed twice", in_quotes(id.text));
    if (!names.ids.contains(id.text)) {
      const std::string name = names.new_name(id.text);
      names.ids[id.text] = {name, name};
      model.quantities.push_back({Formula::number(name, kNaN)});
    }
    const std::string& name = names.ids[id.text].quantity;
    if (name.empty())
      refuse(id.place(), "a rule of the model gives {}, so it cannot be listed here",
             in_quotes(id.text));
    if (row["estimate"].is_null()) refuse(row["estimate"].place(), "this must be 0 or 1");
    const bool is_estimated = row["estimate"].choice({"0", "1", "0.0", "1.0"}) % 2 == 1;
    const Cell nominal = row["nominalValue"];
    Quantity& quantity = model.at(name, id.place());
    quantity.value = Formula::number(
        name, is_estimated && nominal.is_null() ? kNaN : nominal.number(), nominal.place());
    quantity.is_searched_linearly = logarithm_factor(row) == 0;
    if (is_estimated) prepare_estimate(row, quantity, problem.priors);
    // The bounds are kept for a user who frees it after all.
    const double min = row["lowerBound"].as_number().value_or(-kInfinity);
    const double max = row["upperBound"].as_number().value_or(kInfinity);
    if (!is_estimated && min < max) std::tie(quantity.min, quantity.max) = std::pair(min, max);
    problem.parameters.push_back({row, name, quantity.free});
  }
}

}  // namespace fracalib::petab
