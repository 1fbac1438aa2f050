#include "solver/delay/fixed_delay.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/special.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// Times that agree to this share of the present differ only by rounding.
constexpr double kRoundingOfEcho = 1e-12;

Lanes shares_of_nodes(double fraction) {
  Lanes shares;
  Radau::rule().shares_at<Pack<Double2>>(fraction).store(shares);
  return shares;
}

double interpolated(double start, const Lanes& values, const Lanes& shares) {
  double sum = start;
  for (std::size_t j = 0; j < kLanes; ++j) sum += shares[j] * (values[j] - start);
  return sum;
}

}  // namespace

FixedDelay::FixedDelay(Lag lag, bool varies, Jet before_start, const SolvedPast& solved)
    : Delay(before_start.size() - 1),
      lag_at_(std::move(lag)),
      varies_(varies),
      lag_(lag_at_(0, solved.frames.back())),
      before_start_(std::move(before_start)),
      solved_(solved),
      drifts_(past_.size() - 1) {}

void FixedDelay::take_lag_at(double time) {
  if (varies_) lag_ = lag_at_(time, solved_.frames.back());
}

FixedDelay::Spot FixedDelay::locate(double time) const {
  long index =
      std::ranges::upper_bound(stretches_, time, {}, &Stretch::start) - stretches_.begin() - 1;
  if (stretches_.empty() ? time > 0 : time > stretches_.back().start + stretches_.back().length)
    index = std::ssize(stretches_);
  const std::vector<Restart>& restarts = solved_.restarts;
  const double rounding = kRoundingOfEcho * (std::abs(time) + lag_[0]);
  if (next_restart_ < restarts.size() && time <= restarts[next_restart_].time + rounding)
    index = std::min(index, static_cast<long>(restarts[next_restart_].steps_before) - 1);
  if (next_restart_ > 0 && time >= restarts[next_restart_ - 1].time - rounding)
    index = std::max(index, static_cast<long>(restarts[next_restart_ - 1].steps_before));
  if (index < 0 || index == std::ssize(stretches_)) return {index};
  const Stretch& stretch = stretches_[index];
  return {index, std::clamp((time - stretch.start) / stretch.length, 0.0, 1.0)};
}

// The time that is read moves with the inputs, and the derivatives take the source's slope for
// that.
void FixedDelay::read(const Spot& spot, std::size_t columns, double* target,
                      std::size_t stride) const {
  if (spot.stretch < 0) {
    for (std::size_t column = 0; column < columns; ++column)
      target[column * stride] = before_start_[column];
    return;
  }
  const Stretch& stretch = stretches_[spot.stretch];
  const Lanes shares = shares_of_nodes(spot.fraction);
  for (std::size_t column = 0; column < std::min(columns, stretch.at_start.size()); ++column)
    target[column * stride] =
        interpolated(stretch.at_start[column], stretch.at_nodes[column], shares);
  if (columns == 1) return;
  const Monomials source = Radau::rule().interpolate(stretch.at_start[0], stretch.at_nodes[0]);
  const double slope = slope_at(source, spot.fraction) / stretch.length;
  for (std::size_t column = 1; column < columns; ++column)
    target[column * stride] += slope * drift(stretch.frame, column - 1);
}

// A lag that is shorter than the step reads the step's own polynomial.
void FixedDelay::weigh_local(std::size_t node, double fraction) {
  const Radau& rule = Radau::rule();
  Lanes shares = shares_of_nodes(fraction);
  if (continuous_columns_ < step_.columns) {
    rule.lagrange_at<Pack<Double2>>(fraction).store(shares);
  } else {
    const double share_of_start = 1 - dot(shares, Lanes::all(1));
    const LaneVector& last = stretches_.back().at_nodes;
    for (std::size_t column = 0; column < std::min(step_.columns, last.size()); ++column)
      past_[column][node] = share_of_start * last[column].back();
  }
  for (std::size_t j = 0; j < kLanes; ++j) local_[j][node] = shares[j];
  for (std::size_t p = 0; p + 1 < step_.columns; ++p) drifts_[p][node] = -lag_[1 + p];
}

bool FixedDelay::prepare(const Step& step) {
  step_ = step;
  local_ = {};
  std::fill_n(past_.begin(), step.columns, Lanes{});
  for (std::size_t i = 0; i < kLanes; ++i) {
    take_lag_at(step.node_times[i]);
    const double ahead = Radau::rule().nodes[i] * step.length - lag_[0];
    Spot& spot = spots_[i] = locate(step.time + ahead);
    if (spot.stretch < std::ssize(stretches_)) {
      read(spot, step.columns, &past_[0][i], kLanes);
    } else {
      spot.fraction = std::max(ahead, 0.0) / step.length;
      weigh_local(i, spot.fraction);
    }
  }
  return true;
}

double FixedDelay::start_of(const Lanes& source, std::size_t column) const {
  if (column >= continuous_columns_) return Radau::rule().extrapolated_start(source);
  const LaneVector& last = stretches_.back().at_nodes;
  return column < last.size() ? last[column].back() : 0;
}

void FixedDelay::differentiate(const Lanes& source) {
  for (std::size_t i = 0; i < kLanes; ++i) {
    if (spots_[i].stretch < std::ssize(stretches_)) continue;
    const Monomials polynomial = Radau::rule().interpolate(start_of(source, 0), source);
    const double slope = slope_at(polynomial, spots_[i].fraction) / step_.length;
    for (std::size_t p = 0; p + 1 < step_.columns; ++p) past_[1 + p][i] += slope * drifts_[p][i];
  }
}

// The source may have had a pulse, in steps much shorter than this one. Each of those counts by its
// length.
double FixedDelay::unseen_error(double start, const Lanes& values) const {
  const long last = std::min(spots_.back().stretch, std::ssize(stretches_));
  if (varies_ || last - spots_[0].stretch < 3) return 0;
  const Monomials polynomial = Radau::rule().interpolate(start, values);
  double largest = 0;
  for (long k = std::max(spots_[0].stretch, 0L); k < last; ++k) {
    const Stretch& stretch = stretches_[k];
    const double fraction = (stretch.start + stretch.length + lag_[0] - step_.time) / step_.length;
    const double miss = value_at(polynomial, fraction) - stretch.at_nodes[0].back();
    largest = std::max(largest, std::abs(miss) * std::min(stretch.length / step_.length, 0.1));
  }
  return largest;
}

void FixedDelay::absorb(const Lanes* source, std::size_t stride, std::size_t columns) {
  Stretch stretch{step_.time, step_.length, solved_.frame(), Vector(columns), LaneVector(columns)};
  for (std::size_t column = 0; column < columns; ++column) {
    stretch.at_nodes[column] = source[column * stride];
    stretch.at_start[column] = start_of(stretch.at_nodes[column], column);
  }
  stretches_.push_back(std::move(stretch));
  continuous_columns_ = past_.size();
}

// A lag that varies may have jumped, either way, past some restarts. One of 0 has no echoes.
void FixedDelay::restart(double time, bool is_continuous) {
  continuous_columns_ = is_continuous && !stretches_.empty() ? 1 : 0;
  take_lag_at(std::nextafter(time, kInfinity));
  const std::vector<Restart>& restarts = solved_.restarts;
  const double rounding = kRoundingOfEcho * time;
  const double read_time = time - lag_[0];
  if (lag_[0] <= rounding) next_restart_ = restarts.size();
  if (!varies_ || lag_[0] <= rounding) return;
  while (next_restart_ > 0 && restarts[next_restart_ - 1].time > read_time + rounding)
    --next_restart_;
  while (next_restart_ < restarts.size() && restarts[next_restart_].time < read_time - rounding)
    ++next_restart_;
}

std::optional<FixedDelay::Echo> FixedDelay::next_echo(double now, double end) const {
  if (next_restart_ == solved_.restarts.size()) return std::nullopt;
  const Restart& origin = solved_.restarts[next_restart_];
  Echo echo{origin.time + lag_[0], solved_.frames[origin.frame], origin.smoothness};
  const Vector at_rest(echo.speed.size());
  Jet lag = lag_;
  double pace = 1;  // of the time that is read
  if (varies_) {
    const auto excess = [&](double time) { return time - lag_at_(time, at_rest)[0] - origin.time; };
    const double first = std::nextafter(now, kInfinity);
    if (excess(end) <= 0) return std::nullopt;
    echo.time = excess(first) >= 0
                    ? now
                    : find_root(excess, first, end, excess(first), excess(end), 4 * kEpsilon * end);
    lag = lag_at_(echo.time, at_rest);
    if (!at_rest.empty()) pace -= lag_at_(echo.time, Vector(at_rest.size(), 1))[1] - lag[1];
  }
  for (std::size_t p = 0; p < echo.speed.size(); ++p)
    echo.speed[p] = (echo.speed[p] + lag[1 + p]) / pace;
  return echo.time < end ? std::optional(echo) : std::nullopt;
}

Jet FixedDelay::pass_echo() {
  Jet amount = Jet::Zero(std::ssize(past_));
  ++next_restart_;
  std::erase_if(bursts_, [&](const Burst& burst) {
    if (burst.restart < next_restart_) amount += burst.amount;
    return burst.restart < next_restart_;
  });
  return amount;
}

std::optional<Jet> FixedDelay::value_after(double time) {
  take_lag_at(std::nextafter(time, kInfinity));
  const Spot spot = locate(time - lag_[0]);
  if (spot.stretch == std::ssize(stretches_)) return std::nullopt;
  Jet value = Jet::Zero(std::ssize(past_));
  read(spot, past_.size(), value.data(), 1);
  return value;
}

// It belongs to the restart that is about to be noted.
Jet FixedDelay::admit(const Jet& amount) {
  bursts_.push_back({solved_.restarts.size(), amount});
  return Jet::Zero(amount.size());
}

void FixedDelay::multiply(const Jet& factor) {
  for (Burst& burst : bursts_) burst.amount = product_of(burst.amount, factor);
  for (Stretch& stretch : std::span(stretches_).subspan(std::max(spots_[0].stretch, 0L))) {
    stretch.at_start.resize(factor.size());
    stretch.at_nodes.resize(factor.size());
    for (std::size_t column = factor.size(); column-- > 0;) {
      const double slope = column > 0 ? factor[column] : 0;
      stretch.at_start[column] = stretch.at_start[column] * factor[0] + stretch.at_start[0] * slope;
      for (std::size_t q = 0; q < kLanes; ++q) {
        double& value = stretch.at_nodes[column][q];
        value = value * factor[0] + stretch.at_nodes[0][q] * slope;
      }
    }
  }
}

Jet FixedDelay::content(double time) {
  const Radau& rule = Radau::rule();
  Jet sum = Jet::Zero(std::ssize(past_));
  for (const Burst& burst : bursts_) sum += burst.amount;
  const Spot first = locate(time - lag_[0]);
  for (std::size_t k = std::max(first.stretch, 0L); k < stretches_.size(); ++k) {
    const Stretch& stretch = stretches_[k];
    const bool is_first = std::cmp_equal(k, first.stretch);
    const double from = is_first ? first.fraction : 0;
    for (std::size_t q = 0; q < kLanes; ++q) {
      const Lanes shares = shares_of_nodes(from + (1 - from) * rule.nodes[q]);
      for (std::size_t column = 0; column < stretch.at_start.size(); ++column) {
        sum[column] += (1 - from) * stretch.length * rule.weights[q] *
                       interpolated(stretch.at_start[column], stretch.at_nodes[column], shares);
      }
    }
    // The span's old end moves, and so does a change of frame within it.
    const double leaving =
        is_first ? interpolated(stretch.at_start[0], stretch.at_nodes[0], shares_of_nodes(from))
                 : 0;
    const std::size_t next_frame =
        k + 1 < stretches_.size() ? stretches_[k + 1].frame : solved_.frame();
    for (std::size_t p = 0; p + 1 < past_.size(); ++p) {
      const double sliver = solved_.lead_over(stretch.frame, p) - solved_.lead_over(next_frame, p);
      sum[1 + p] += sliver * stretch.at_nodes[0].back() - drift(stretch.frame, p) * leaving;
    }
  }
  return sum;
}

}  // namespace fracalib
