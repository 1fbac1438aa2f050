#include "uses/propagation.hpp"

#include <algorithm>
#include <cmath>

#include "support/call.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// A difference over this step in a coordinate is good to about six digits, and well above the noise
// of a solve.
constexpr double kDifferenceStep = 5e-4;
// A result rests on a flat direction if it changes along that by this share of its greatest slope.
constexpr double kShareAlongFlat = 1e-3;
// The future of a varying parameter is drawn as so many paths, in mirrored pairs.
constexpr std::size_t kFuturePaths = 400;
constexpr std::size_t kFewestUsableDraws = 10;

class Propagation {
 public:
  Propagation(const WorkingModel& working, const OfInputs& function, std::vector<Warning>& warnings)
      : working_(working),
        errors_(working.errors),
        function_(function),
        warnings_(warnings),
        centre_(function(working.values)) {}

  Banded run(const Indices& lengths) {
    const Vector unknown(centre_.size(), kNaN);
    Banded result{centre_, unknown, unknown};
    if (!working_.has_bands()) return result;
    if (!errors_.draws.empty()) {
      take_percentiles(at_draws(errors_.draws.size()), result);
    } else {
      linearize(result);
      keep_positive(lengths, result);
      if (!errors_.surprises.empty()) widen_for_future(result);
    }
    blank_undetermined(result);
    return result;
  }

 private:
  // Returns a column for each point. That of a failed one is NaN.
  Matrix at_each(std::size_t count, const std::function<Vector(std::size_t)>& inputs) {
    if (count * centre_.size() > limits::kDrawnNumbers)
      refuse(
          "these bands would take more than {} numbers. Ask for fewer times, or add --intervals "
          "none.",
          limits::kDrawnNumbers);
    Matrix results = Matrix::Constant(centre_.size(), count, kNaN);
    Progress progress("bands", count);
    parallel_for(count, [&](std::size_t k) {
      try {
        if (!stop_requested()) results.col(k) = as_column(function_(inputs(k)));
      } catch (const ComputationError&) {
        // It is counted below.
      }
      progress.advance();
    });
    if (stop_requested()) give_up("interrupted");
    const auto lacks_value = [&](const auto& column) {
      return (column.array().isNaN() && !as_column(centre_).array().isNaN()).any();
    };
    const auto columns = results.colwise();
    if (const auto failed = std::count_if(columns.begin(), columns.end(), lacks_value); failed > 0)
      warn_once(warnings_,
                {"failed-solves",
                 fmt::format("{} of the {} solves for the intervals gave no value for some result. "
                             "The intervals rest on the others, or are left out.",
                             failed, count)});
    return results;
  }

  // Each draw, or the optimum if there are none, goes with a future path of its own.
  Matrix at_draws(std::size_t count) {
    return at_each(count, [&](std::size_t k) {
      Vector inputs = working_.values;
      if (!errors_.draws.empty()) std::ranges::copy(errors_.draws[k], inputs.begin());
      Random random(working_.seed + 2, k / 2);
      const double half = errors_.freedom_of_surprises / 2;
      const double scale =
          (k % 2 == 0 ? 1 : -1) * (std::isinf(half) ? 1 : std::sqrt(half / random.gamma(half)));
      for (std::size_t j = 0; j < errors_.surprises.size(); ++j)
        inputs[errors_.first_surprise + j] = scale * errors_.surprises[j] * random.normal();
      return inputs;
    });
  }

  void take_percentiles(const Matrix& results, Banded& bands) const {
    parallel_for(centre_.size(), [&](std::size_t k) {
      Vector values = to_vector(results.row(k).transpose());
      std::erase_if(values, [](double value) { return !std::isfinite(value); });
      if (values.size() < kFewestUsableDraws || std::isnan(centre_[k])) return;
      std::ranges::sort(values);
      bands.lower[k] = sorted_quantile(values, (1 - working_.level) / 2);
      bands.upper[k] = sorted_quantile(values, (1 + working_.level) / 2);
    });
  }

  // Beside a bound the difference is one-sided, and still of second order.
  const Matrix& slopes(std::size_t count) {
    if (slopes_.size() > 0) return slopes_;
    const Vector point = working_.inputs.point(working_.values);
    Vector sides(count);
    for (std::size_t p = 0; p < count; ++p) {
      const Axis& axis = working_.inputs.axes[p];
      if (axis.distance_to_bound(point[p]) < kDifferenceStep)
        sides[p] = axis.is_nearer_upper(point[p]) ? -1 : 1;
    }
    const Matrix moved = at_each(2 * count, [&](std::size_t k) {
      const std::size_t p = k / 2;
      const double steps =
          sides[p] == 0 ? (k % 2 == 0 ? 1 : -1) : sides[p] * static_cast<double>(1 + k % 2);
      Vector inputs = working_.values;
      inputs[p] = working_.inputs.axes[p].value(point[p] + steps * kDifferenceStep);
      return inputs;
    });
    slopes_.resize(centre_.size(), count);
    for (std::size_t p = 0; p < count; ++p) {
      const Eigen::VectorXd first = moved.col(2 * p) - as_column(centre_);
      const Eigen::VectorXd second = moved.col(2 * p + 1) - as_column(centre_);
      slopes_.col(p) =
          (sides[p] == 0 ? Eigen::VectorXd(first - second) : sides[p] * (4 * first - second)) /
          (2 * kDifferenceStep);
    }
    return slopes_;
  }

  void linearize(Banded& bands) {
    for (Eigen::Index p = 0; p < errors_.covariance.rows(); ++p) {
      const Axis& axis = working_.inputs.axes[p];
      if (!axis.is_logarithmic || !axis.is_solved() || !(errors_.covariance(p, p) > 1)) continue;
      warn_once(warnings_,
                {"rough-intervals",
                 fmt::format("the fit knows {} only to within a factor of 3 or more, so these "
                             "linearised intervals are rough. "
                             "Give it a prior, and fit again with --intervals posterior.",
                             axis.parameter)});
    }
    const Matrix& by_input = slopes(errors_.covariance.rows());
    const Eigen::VectorXd variances =
        product(by_input, errors_.covariance).cwiseProduct(by_input).rowwise().sum();
    const double reach = two_sided_quantile(working_.level, errors_.freedom);
    for (std::size_t k = 0; k < centre_.size(); ++k) {
      const double half = reach * std::sqrt(std::abs(variances[k]));
      bands.lower[k] = centre_[k] - half;
      bands.upper[k] = centre_[k] + half;
    }
  }

  // The band becomes symmetric in the logarithm. A very wide one grows no further than linearly.
  void keep_positive(const Indices& lengths, Banded& bands) const {
    std::size_t first = 0;
    for (const std::size_t length : lengths) {
      const auto curve = std::span(centre_).subspan(first, length);
      const double rounding = 1e-9 * largest_magnitude(curve);
      const bool is_positive =
          std::ranges::none_of(curve, [&](double value) { return value < -rounding; });
      for (std::size_t k = first; is_positive && k < first + length; ++k) {
        if (!(centre_[k] > 0)) continue;
        const double share = (bands.upper[k] - centre_[k]) / centre_[k];
        bands.lower[k] = centre_[k] * std::exp(-share);
        bands.upper[k] = centre_[k] * (share > 1 ? std::exp(1.0) * share : std::exp(share));
      }
      first += length;
    }
  }

  // The two sources of error are independent, so on each side their reaches add in squares.
  void widen_for_future(Banded& bands) {
    Banded paths{centre_, centre_, centre_};
    take_percentiles(at_draws(kFuturePaths), paths);
    for (std::size_t k = 0; k < centre_.size(); ++k) {
      const double value = centre_[k];
      const bool is_positive = bands.lower[k] > 0 && paths.lower[k] > 0 && value > 0;
      bands.lower[k] = is_positive
                           ? value * std::exp(-std::hypot(std::log(bands.lower[k] / value),
                                                          std::log(paths.lower[k] / value)))
                           : value - std::hypot(value - bands.lower[k], value - paths.lower[k]);
      bands.upper[k] = value + std::hypot(bands.upper[k] - value, paths.upper[k] - value);
    }
  }

  void blank_undetermined(Banded& bands) {
    for (const Vector& direction : errors_.flat_directions) {
      const Matrix& by_input = slopes(direction.size());
      const Eigen::VectorXd along = by_input * as_column(direction) / largest_magnitude(direction);
      for (std::size_t k = 0; k < centre_.size(); ++k) {
        const double noise =
            10 * working_.solver.tolerance * std::abs(centre_[k]) / kDifferenceStep;
        if (!(std::abs(along[k]) >
              kShareAlongFlat * by_input.row(k).lpNorm<Eigen::Infinity>() + noise))
          continue;
        bands.lower[k] = bands.upper[k] = kNaN;
        warn_once(warnings_, {"not-determined",
                              "some results rest on parameters that the data did not determine, "
                              "and so have no interval. "
                              "Other values would fit as well. Fix those parameters, or give them "
                              "priors, and fit again."});
      }
    }
  }

  const WorkingModel& working_;
  const InputErrors& errors_;
  const OfInputs& function_;
  std::vector<Warning>& warnings_;
  Vector centre_;
  Matrix slopes_;  // a column for each coordinate
};

}  // namespace

Varying Banded::curve(std::size_t first, const std::string& name, const Vector& times) const {
  const auto part = [&](const Vector& all) {
    return Vector(all.data() + first, all.data() + first + times.size());
  };
  return {name, times, part(value), part(lower), part(upper)};
}

Banded propagate(const WorkingModel& working, const OfInputs& function,
                 std::vector<Warning>& warnings, const Indices& lengths) {
  return Propagation(working, function, warnings).run(lengths);
}

void warn_once(std::vector<Warning>& warnings, const Warning& warning) {
  if (std::ranges::count(warnings, warning.code, &Warning::code) == 0) warnings.push_back(warning);
}

}  // namespace fracalib
