#include "objective/loss.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"

namespace fracalib {
namespace {

struct Entry {
  std::string_view name;
  LossPtr (*make)(const LossOptions&, Rows);
};

constexpr std::array<Entry, 6> kLosses = {{{"rmse", make_rmse_loss},
                                           {"mae", make_mae_loss},
                                           {"log-rmse", make_log_rmse_loss},
                                           {"huber", make_huber_loss},
                                           {"poisson", make_poisson_loss},
                                           {"negbin", make_negbin_loss}}};

// Second differences cancel a smooth trend and leave sqrt(6) times the noise, so this needs no fit.
double noise_level(const Rows& rows) {
  Vector sizes;
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    for (std::size_t i = rows.starts[k] + 2; i < rows.starts[k + 1]; ++i) {
      const double size =
          std::abs(rows.observed[i] - 2 * rows.observed[i - 1] + rows.observed[i - 2]);
      if (size > 0) sizes.push_back(size);
    }
  }
  constexpr double kMedianToDeviation = 1.4826;
  if (!sizes.empty()) return kMedianToDeviation * quantile(sizes, 0.5) / std::sqrt(6.0);
  return std::max(0.01 * largest_magnitude(rows.observed), 1e-12);
}

double offset_for_zeros(const Vector& observed) {
  if (std::count(observed.begin(), observed.end(), 0.0) == 0) return 0;
  double smallest = 1;
  for (const double value : observed) {
    if (value > 0) smallest = std::min(smallest, value);
  }
  return smallest;
}

}  // namespace

void LossOptions::settle(const Rows& rows) {
  if (huber_delta && (name != "huber" || !(*huber_delta > 0)))
    refuse("`huber-delta` must be positive, and goes with `loss` huber");
  if (separate_variances && name != "rmse" && name != "log-rmse")
    refuse("`separate-variances` goes with `loss` rmse or log-rmse");
  constexpr double kEfficientAtNormal = 1.345;
  if (name == "huber" && !huber_delta) huber_delta = kEfficientAtNormal * noise_level(rows);
  if (name == "log-rmse" && !log_offset) log_offset = offset_for_zeros(rows.observed);
}

Noise Loss::noise(Predictions predicted, std::size_t fitted) const {
  double sum = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i)
    sum += rows_.weights[i] * std::pow(rows_.observed[i] - predicted[i], 2);
  const double freedom =
      std::max(static_cast<double>(rows_.size()) - static_cast<double>(fitted), 1.0);
  return {Noise::Family::kAdditive, Vector(rows_.series_count(), std::sqrt(sum / freedom))};
}

LossPtr make_loss(const LossOptions& options, Rows rows) {
  if (options.function) return make_function_loss(options, std::move(rows));
  Names names;
  for (const Entry& entry : kLosses) {
    if (entry.name == options.name) return entry.make(options, std::move(rows));
    names.emplace_back(entry.name);
  }
  if (options.name.find_first_of("(+*/^") == std::string::npos &&
      options.name.find("predicted") == std::string::npos) {
    refuse(options.location,
           "unknown loss {}. {} Or write an expression in observed, predicted and t.",
           in_quotes(options.name), suggest(options.name, names));
  }
  return make_expression_loss(options, std::move(rows));
}

}  // namespace fracalib
