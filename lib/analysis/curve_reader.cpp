#include "analysis/curve_reader.hpp"

#include <algorithm>
#include <cmath>

#include "model/scope.hpp"
#include "objective/predictor.hpp"

namespace fracalib {
namespace {

using Kind = CurveReading::Kind;

constexpr std::size_t kFirstGrid = 1024;
constexpr std::size_t kFinerGrid = 64;
constexpr int kMostZooms = 4;
// The time of a flat top moves by much more than the error in its height.
constexpr double kLoosestTolerance = 1e-9;

// Where the parabola through entries i - k, i and i + k has its top, in steps from i.
double vertex(const Matrix& values, std::size_t i, std::size_t k) {
  const double left = values(i - k, 0);
  const double right = values(i + k, 0);
  return static_cast<double>(k) * (right - left) / (2 * (2 * values(i, 0) - left - right));
}

// A smooth top bends alike over one step and over two. A corner does not.
bool is_parabolic(const Matrix& values, std::size_t i) {
  if (i < 2 || i + 2 >= static_cast<std::size_t>(values.rows())) return false;
  const auto bend = [&](std::size_t k) {
    return (2 * values(i, 0) - values(i - k, 0) - values(i + k, 0)) / static_cast<double>(k * k);
  };
  return bend(1) > 0 && std::abs(bend(2) - bend(1)) < 0.01 * bend(1) &&
         std::abs(vertex(values, i, 2) - vertex(values, i, 1)) < 0.01;
}

// The name of an output that gives the subject, which is added to the model if need be.
std::string output_for(ModelDefinition& model, const CurveReading& reading) {
  const Syntax& subject = *reading.subject;
  Scope(model).lower(reading.subject);  // refuses an unknown name
  if (subject.op == Op::kVariable && !subject.is_next &&
      contains(model.output_names(), subject.name))
    return subject.name;
  if (model.solver) {
    refuse(reading.location, "with a solver of your own, only its outputs can be read: {}",
           join(model.output_names()));
  }
  return model.outputs.emplace_back(Formula{"the curve", "", reading.subject, reading.location})
      .name;
}

}  // namespace

CurveReader::CurveReader(const ModelDefinition& model, const Space& inputs,
                         const CurveReading& reading, const CurveSetting& setting)
    : kind_(reading.kind),
      period_(reading.is_increase ? setting.period : 0),
      solver_(setting.solver),
      inputs_(inputs),
      model_(model) {
  if (reading.is_increase && !(period_ > 0))
    refuse(reading.location, "one time does not show how long a period is. Add `period`.");
  if (!setting.may_be_rough || reading.kind != CurveReading::Kind::kAt)
    solver_.tolerance = std::min(solver_.tolerance, kLoosestTolerance);
  target_ = {reading.is_increase ? Target::Reading::kIncrease : Target::Reading::kValue,
             output_for(model_, reading)};
  forward_ = make_forward(model_, inputs, {target_.output});
  const auto [from, to] = setting.span;
  domain_ = domain_of(model, model.has_start() ? std::max(from, period_) : from, to);
  grid_ = times_across(domain_, kFirstGrid);
  if (reading.is_increase && !model.time_scale.empty()) {
    // Only at isolated points is it sure that each period begins on the time scale too.
    const std::vector<Interval> whole = domain_of(model, 0, to);
    std::erase_if(grid_, [&](double time) { return !covers(whole, time - period_); });
    domain_.clear();
  }
  if (grid_.empty() || grid_.back() > to)
    refuse(reading.location, "the model has no such value from t = {} to {}", from, to);
}

bool CurveReader::has_value_at(double time) const {
  if (!std::isfinite(time) || (model_.has_start() && time < period_)) return false;
  // Past its knots a varying parameter has no course.
  if (!model_.curves.empty() && time > grid_.back() + 1e-9 * std::abs(time)) return false;
  if (model_.time_scale.empty()) return true;
  const std::vector<Interval> domain = domain_of(model_, 0, time + 1e-9 * time);
  return covers(domain, time) && covers(domain, time - period_);
}

Matrix CurveReader::curve(const Vector& inputs, const Vector& times, bool with_slopes) const {
  Probe probe{target_, times, times};
  for (double& edge : probe.edges) edge -= period_;
  return Predictor(*forward_, solver_, {probe}).predict(inputs, with_slopes);
}

Interval CurveReader::piece_around(double time) const {
  const auto piece = std::partition_point(domain_.begin(), domain_.end(),
                                          [&](const Interval& each) { return each.to < time; });
  return piece != domain_.end() && piece->from <= time ? *piece : Interval{time, time};
}

CurveReader::Summit CurveReader::summit(const Vector& inputs) const {
  Vector times = grid_;
  for (int zoom = 0;; ++zoom) {
    const Matrix values = curve(inputs, times, false);
    std::size_t i = 0;
    const double height = values.col(0).maxCoeff(&i);
    // A curve that levels off has no peak, though rounding gives it many.
    const std::size_t last = times.size() - 1;
    if (zoom == 0 && values(last, 0) >= height - solver_.tolerance * std::abs(height))
      i = values(0, 0) >= values(last, 0) ? 0 : last;
    if (zoom > 0 && is_parabolic(values, i)) {
      const double steps = vertex(values, i, 1);
      return {times[i] + steps * (times[i + 1] - times[i]),
              height + steps * (values(i + 1, 0) - values(i - 1, 0)) / 4, true};
    }
    const Interval piece = piece_around(times[i]);
    const Interval near{std::max(times[i - std::min<std::size_t>(i, 2)], piece.from),
                        std::min(times[std::min(i + 2, last)], piece.to)};
    const bool is_edge = zoom > 0 && (times[i] == piece.from || times[i] == piece.to);
    const bool is_level = i == last && values(last - std::min<std::size_t>(last, 1), 0) >=
                                           height - solver_.tolerance * std::abs(height);
    if (zoom == kMostZooms || near.from == near.to || is_edge || (zoom == 0 && is_level))
      return {times[i], height};
    times = times_across({near}, kFinerGrid);
  }
}

double CurveReader::value(const Vector& inputs, double time) const {
  if (kind_ != Kind::kAt) {
    const Summit top = summit(inputs);
    return kind_ == Kind::kPeak ? top.height : top.time;
  }
  if (!has_value_at(time)) {
    give_up("the model has no value at t = {:.6g}{}", time,
            model_.curves.empty() || time < grid_.back() ? "" : message(". Raise `forecast`"));
  }
  return curve(inputs, {time}, false)(0, 0);
}

// The slope in time stays 0 at the peak, so the peak moves by the change in that slope over the
// bend.
Vector CurveReader::slopes_of_peak_time(const Vector& inputs, double time) const {
  const Interval piece = piece_around(time);
  const double step = std::min(
      {(grid_.back() - grid_.front()) / (4 * kFirstGrid), time - piece.from, piece.to - time});
  const Matrix y = curve(inputs, {time - step, time, time + step}, true);
  const double bend = (2 * y(1, 0) - y(0, 0) - y(2, 0)) / (step * step);
  Vector slopes(inputs.size());
  for (std::size_t p = 0; p < slopes.size(); ++p)
    slopes[p] = (y(2, 1 + p) - y(0, 1 + p)) / (2 * step * bend);
  return slopes;
}

// A solver with fixed steps may join them by straight lines. Its peak then hops from one to the
// next, and only a long difference sees the trend.
Vector CurveReader::differences(const Vector& inputs) const {
  const double step = model_.solver || solver_.has_fixed_step() ? 0.03 : 1e-3;
  const Vector point = inputs_.point(inputs);
  Vector slopes(inputs.size());
  for (const std::size_t p : inputs_.moving()) {
    Vector low = inputs;
    Vector high = inputs;
    low[p] = inputs_.axes[p].value(point[p] - step);
    high[p] = inputs_.axes[p].value(point[p] + step);
    slopes[p] = (value(high, 0) - value(low, 0)) / (high[p] - low[p]);
  }
  return slopes;
}

CurveReader::Slopes CurveReader::slopes(const Vector& inputs, double time) const {
  if (kind_ != Kind::kAt) {
    const Summit top = summit(inputs);
    const bool is_on_edge = top.time == grid_.front() || top.time == grid_.back();
    if (kind_ == Kind::kPeakTime && is_on_edge) return {Vector(inputs.size())};
    if (!top.is_smooth && !is_on_edge) return {differences(inputs)};
    if (kind_ == Kind::kPeakTime) return {slopes_of_peak_time(inputs, top.time)};
    time = top.time;
  }
  const double step = 1e-5 * (grid_.back() - grid_.front());
  const double before = has_value_at(time - step) ? time - step : time;
  const double after = has_value_at(time + step) ? time + step : time;
  const Matrix y = curve(inputs, {before, time, after}, true);
  Slopes slopes{Vector(inputs.size())};
  for (std::size_t p = 0; p < inputs.size(); ++p) slopes.by_input[p] = y(1, 1 + p);
  if (after > before) slopes.by_time = (y(2, 0) - y(0, 0)) / (after - before);
  return slopes;
}

}  // namespace fracalib
