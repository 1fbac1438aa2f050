#include "solver/delay/age_mesh.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

// At this tolerance, Radau's rule errs by about a hundredth of it on a cell that spans a factor of
// 3 in age, 5 in the logarithm of the density, or 2.5 standard deviations of a bell.
constexpr double kUsualTolerance = 1e-7;
constexpr double kWidestLogCell = 1.1;
constexpr double kMostFallInCell = 5;
constexpr double kMostDeviationsInCell = 2.5;
// The rule's error grows as this power of a cell's width.
constexpr double kOrderOfRule = 15;

// Young ages need only absolute accuracy, so their cells widen once the density has fallen so far.
// Old ones keep relative accuracy, since they are all that is left of an outbreak that has ended.
constexpr double kFallBeforeWidening = 7;
constexpr double kMostWidening = 2;
constexpr double kNegligibleShareOfTolerance = 1e-7;
constexpr double kLastFall = 160;

}  // namespace

AgeMesh::AgeMesh(const Density& density, double tolerance)
    : density_(density),
      coarseness_(std::pow(tolerance / kUsualTolerance, 1 / kOrderOfRule)),
      negligible_fall_(-std::log(kNegligibleShareOfTolerance * tolerance)),
      typical_age_(density.typical_age()),
      top_(density.outline(std::log(typical_age_))),
      top_mass_(density.tails(typical_age_).gone_by_log_age),
      cuts_{typical_age_},
      heights_{top_mass_ / typical_age_},
      log_ends_{std::log(typical_age_), std::log(typical_age_)},
      end_outlines_{top_, top_} {
  constexpr std::size_t kUsualCuts = 32;
  cuts_.reserve(kUsualCuts);
  heights_.reserve(kUsualCuts);
  add_cut(false);
  typical_width_ = cuts_[1] - cuts_[0];
}

double AgeMesh::stride(const Density::Outline& outline) const {
  return coarseness_ / std::max({1 / kWidestLogCell, std::abs(outline.slope) / kMostFallInCell,
                                 std::sqrt(-outline.curvature) / kMostDeviationsInCell});
}

void AgeMesh::add_cut(bool is_older) {
  double& log_age = log_ends_[is_older ? 1 : 0];
  Density::Outline& outline = end_outlines_[is_older ? 1 : 0];
  const double sign = is_older ? 1 : -1;
  // The density may bend more sharply towards the cell's far end.
  double length = stride(outline);
  length = std::min(length, stride(density_.outline(log_age + sign * 0.75 * length)));
  if (const double fall = top_.height - outline.height - kFallBeforeWidening; !is_older && fall > 0)
    length *= std::min(std::exp(fall / kOrderOfRule), kMostWidening);
  log_age += sign * length;
  outline = density_.outline(log_age);
  const double fall = top_.height - outline.height;
  const double height = top_mass_ * std::exp(-fall - log_age);
  if (is_older) {
    cuts_.push_back(std::exp(log_age));
    heights_.push_back(height);
    has_last_cut_ = !(fall < kLastFall);
  } else {
    cuts_.insert(cuts_.begin(), std::exp(log_age));
    heights_.insert(heights_.begin(), std::max(height, heights_.front()));
    has_first_cut_ = !(fall < negligible_fall_);
  }
}

void AgeMesh::extend(double youngest, double oldest) {
  while (!has_first_cut_ && youngest < cuts_.front()) add_cut(false);
  while (!has_last_cut_ && oldest > cuts_.back()) add_cut(true);
}

std::size_t AgeMesh::cell_of(double age) {
  while (cell_ > 0 && age < cuts_[cell_]) --cell_;
  while (cell_ + 2 < cuts_.size() && age >= cuts_[cell_ + 1]) ++cell_;
  return cell_;
}

double AgeMesh::place_of(double age) {
  const std::size_t cell = cell_of(age);
  const double share = (age - cuts_[cell]) / (cuts_[cell + 1] - cuts_[cell]);
  return static_cast<double>(cell) + std::clamp(share, 0.0, 1.0);
}

double AgeMesh::age_at(double place) const {
  const std::size_t cell = std::min(static_cast<std::size_t>(place), cuts_.size() - 2);
  return cuts_[cell] + (place - static_cast<double>(cell)) * (cuts_[cell + 1] - cuts_[cell]);
}

double AgeMesh::finest_beyond(double age) {
  const std::size_t cell = cell_of(age);
  const double width = cuts_[cell + 1] - cuts_[cell];
  // A cell may be twice as wide as the age at its start, but the density bends sooner there.
  return std::min({width, age < typical_age_ ? typical_width_ : width, 2 * age});
}

}  // namespace fracalib
