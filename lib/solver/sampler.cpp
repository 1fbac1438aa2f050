#include "solver/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// Covers the rounding in a segment's start plus its length.
double with_slack(double time) { return time + 4 * kEpsilon * std::abs(time); }

// Eight entries from `first` on; past the end, the last one again.
Lanes gather(std::span<const double> values, std::size_t first) {
  Lanes lanes;
  if (first + kLanes <= values.size()) {
    std::memcpy(lanes.data(), values.data() + first, sizeof(Lanes));
    return lanes;
  }
  for (std::size_t i = 0; i < kLanes; ++i)
    lanes[i] = values[std::min(first + i, values.size() - 1)];
  return lanes;
}

Lanes evenly_between(double low, double high) {
  Lanes points;
  for (std::size_t i = 0; i < kLanes; ++i) {
    points[i] = std::lerp(low, high, static_cast<double>(i) / (kLanes - 1));
  }
  return points;
}

// The root of a state that has died out, or not yet begun, stays 0 for nearby inputs too.
Lanes flat_at_zero(Lanes slopes, const Lanes& states) {
  for (std::size_t i = 0; i < kLanes; ++i) {
    if (states[i] == 0 && !std::isfinite(slopes[i])) slopes[i] = 0;
  }
  return slopes;
}

}  // namespace

double Request::horizon() const {
  double last = times.empty() ? 0 : times.back();
  for (const Window& window : peaks) last = std::max(last, window.to);
  return last;
}

Sampler::Sampler(const System& system, std::span<const double> inputs, const Request& request,
                 std::size_t directions)
    : system_(system),
      request_(request),
      directions_(directions),
      horizon_(request.horizon()),
      outputs_(system.output_values, inputs),
      are_outputs_series_(system.output_values.is_affine() && system.rooted_states.empty() &&
                          !system.states.empty()) {
  choose_series();
  sampled_.reserve(series_.size());
  const std::size_t count = request.times.size();
  for (std::size_t k = 0; k < series_.size(); ++k) {
    Matrix& sampled =
        sampled_.emplace_back(are_outputs_series_ ? count : count + kLanes, 1 + directions);
    sampled.bottomRows(sampled.rows() - count).setZero();
  }
  samples_.peaks = Matrix::Zero(request.peaks.size(), 1 + directions);
  samples_.peaks.col(0).setConstant(-kInfinity);
}

void Sampler::choose_series() {
  if (!are_outputs_series_) {
    for (const std::size_t state : system_.observed_states) series_.push_back({0, {{state, 1.0}}});
    return;
  }
  outputs_.run(Tape::kStatePartials);  // with every state at 0
  series_.resize(system_.outputs.size());
  for (std::size_t row = 0; row < series_.size(); ++row)
    series_[row].constant = outputs_.value(row)[0];
  for (const Partial& partial : system_.output_values.by_state())
    series_[partial.row].multiples.emplace_back(partial.column, outputs_[partial][0]);
}

double Sampler::next_time_after(double time) const {
  const double after = with_slack(with_slack(time));
  const auto next = std::upper_bound(request_.times.begin(), request_.times.end(), after);
  double earliest = next == request_.times.end() ? kInfinity : *next;
  for (std::size_t w = first_open_window_; w < request_.peaks.size(); ++w) {
    const Window& window = request_.peaks[w];
    if (window.from > after) return std::min(earliest, window.from);
    if (window.to > after) earliest = std::min(earliest, window.to);
  }
  return earliest;
}

bool Sampler::wants_until(double time) const {
  return (next_time_ < request_.times.size() && request_.times[next_time_] <= with_slack(time)) ||
         (first_open_window_ < request_.peaks.size() &&
          request_.peaks[first_open_window_].from <= time);
}

void Sampler::take_point(double time, const InitialConditions& conditions) {
  if (!wants_until(time + 1e-12 * std::abs(time))) return;
  Vector values = conditions.values;
  const double* const derivatives = conditions.value_derivatives.data();
  values.insert(values.end(), derivatives, derivatives + directions_ * conditions.values.size());
  take({time, 0, values, {}, {}});
}

void Sampler::retake(double first, double time, const Matrix& solution) {
  while (next_time_ > 0 && request_.times[next_time_ - 1] >= first) --next_time_;
  take({time, 0, entries(solution), {}, {}});
}

void Sampler::take(const Segment& segment) {
  samples_.segments += segment.length > 0 ? 1 : 0;
  if (trail_ != nullptr && segment.length > 0) trail_->add(segment, system_.states.size());
  const double end = segment.length > 0 ? with_slack(segment.start + segment.length)
                                        : segment.start + 1e-12 * std::abs(segment.start);
  const Vector& times = request_.times;
  if (next_time_ < times.size() && times[next_time_] <= end) {
    const auto first = times.begin() + static_cast<long>(next_time_);
    take_times(segment,
               static_cast<std::size_t>(std::upper_bound(first, times.end(), end) - times.begin()));
  }
  for (std::size_t w = first_open_window_; w < request_.peaks.size(); ++w) {
    const Window& window = request_.peaks[w];
    if (window.from > end) break;
    if (window.to > segment.start && !same_time(window.to, segment.start)) {
      take_peak(segment, w);
    } else if (w == first_open_window_) {
      ++first_open_window_;
    }
  }
}

Monomials Sampler::at_fixed_time(const Segment& segment, std::size_t column,
                                 std::size_t state) const {
  return polynomial_of<Pack<Double2>>({0, {{state, 1.0}}}, segment, column);
}

template <class V>
Monomials Sampler::polynomial_of(const Series& series, const Segment& segment,
                                 std::size_t column) const {
  const auto in_frame = [&](std::size_t first_component) {
    double start = first_component == 0 ? series.constant : 0;
    V change;
    for (const auto& [state, multiple] : series.multiples) {
      const std::size_t component = first_component + state;
      if (component >= segment.at_start.size()) break;
      start += multiple * segment.at_start[component];
      if (segment.length > 0)
        change =
            change + (V(segment.at_nodes[component]) + -segment.at_start[component]) * multiple;
    }
    return Radau::rule().interpolate_change(start, change);
  };
  Monomials polynomial = in_frame(column * system_.states.size());
  if (column == 0 || segment.frame_speed.empty()) return polynomial;
  const Monomials value = in_frame(0);
  const double factor = 2 * segment.frame_speed[column - 1] / segment.length;
  for (std::size_t k = 1; k < value.size(); ++k) {
    polynomial[k - 1] -= factor * static_cast<double>(k) * value[k];
  }
  return polynomial;
}

// Writes whole groups of eight where there is room. The next segment overwrites the surplus.
void Sampler::take_times(const Segment& segment, std::size_t end) {
  const double stretch = segment.length > 0 ? 2 / segment.length : 0;
  vectorized([&]<class V>() {
    // Copies, which the compiler need not read again after each store.
    const std::span<const double> times = request_.times;
    const std::size_t last = end;
    const std::size_t whole = std::min(last, times.size() - std::min(times.size(), kLanes - 1));
    const V start = V::all(segment.start);
    const V scale = V::all(stretch);
    for (std::size_t column = 0; column <= directions_; ++column) {
      for (std::size_t k = 0; k < series_.size(); ++k) {
        double* const target = sampled(column, k);
        if (column * system_.states.size() >= segment.at_start.size()) {
          std::fill(target + next_time_, target + last, 0);
          continue;
        }
        const Monomials c = polynomial_of<V>(series_[k], segment, column);
        const auto at = [&](const V& when) {
          const V x = (when - start) * scale + -1.0;
          V sum = x * c[kLanes] + c[kLanes - 1];
          for (std::size_t power = kLanes - 1; power-- > 0;) sum = sum * x + c[power];
          return sum;
        };
        std::size_t first = next_time_;
        for (; first < whole; first += kLanes) at(V::load(&times[first])).store(target + first);
        if (first >= last) continue;
        Lanes rest;
        at(gather(times, first)).store(rest);
        std::copy_n(rest.data(), last - first, target + first);
      }
    }
  });
  if (!segment.noise.empty()) lift_to_zero(segment, end);
  next_time_ = end;
}

// An output such as sqrt(I) must have a value when I has died out.
void Sampler::lift_to_zero(const Segment& segment, std::size_t end) {
  for (std::size_t k = 0; k < system_.observed_states.size(); ++k) {
    for (std::size_t row = next_time_; row < end; ++row) {
      if (segment.is_noise_below_zero(system_.observed_states[k], sampled(0, k)[row]))
        sampled(0, k)[row] = 0;
    }
  }
}

void Sampler::evaluate_at(const Segment& segment, const Lanes& fractions, Tape::Section last) {
  Lanes times;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    times[lane] = segment.start + fractions[lane] * segment.length;
    for (std::size_t k = 0; k < polynomials_.size(); ++k) {
      const std::size_t state = system_.observed_states[k];
      const double value = value_at(polynomials_[k], fractions[lane]);
      outputs_.states()[state][lane] = segment.is_noise_below_zero(state, value) ? 0 : value;
    }
  }
  outputs_.set_time(times);
  outputs_.run(last);
}

void Sampler::take_peak(const Segment& segment, std::size_t window) {
  const auto [output, from, to] = request_.peaks[window];
  polynomials_.clear();
  for (const auto state : system_.observed_states)
    polynomials_.push_back(segment.polynomial(state));
  const auto fraction_at = [&](double time) {
    return segment.length > 0 ? std::clamp((time - segment.start) / segment.length, 0.0, 1.0) : 0;
  };
  double low = fraction_at(from);
  double high = fraction_at(to);
  double best = low;
  double greatest = kNaN;
  do {
    const Lanes fractions = evenly_between(low, high);
    evaluate_at(segment, fractions, Tape::kValues);
    const Lanes& values = outputs_.value(output);
    if (!is_finite(values)) {
      give_up("the output {} is not a finite number near t = {:.6g}", system_.outputs[output],
              from);
    }
    const auto lane =
        static_cast<std::size_t>(std::max_element(values.begin(), values.end()) - values.begin());
    best = fractions[lane];
    greatest = values[lane];
    low = fractions[lane > 0 ? lane - 1 : 0];
    high = fractions[std::min(lane + 1, kLanes - 1)];
  } while (high - low > 1e-7);

  // On a tie the later segment wins: at a peak on a switch, its derivatives follow the switch.
  Matrix& peaks = samples_.peaks;
  if (greatest < peaks(window, 0) - 1e-12 * std::abs(greatest)) return;
  peaks(window, 0) = greatest;
  if (directions_ == 0) return;

  evaluate_at(segment, Lanes::all(best), Tape::kOtherPartials);
  const double time = segment.start + best * segment.length;
  const bool moves = !segment.frame_speed.empty() && !same_time(time, from) && !same_time(time, to);
  const Tape& tape = system_.output_values;
  for (std::size_t p = 0; p < directions_; ++p) {
    double sum = 0;
    for (const Partial& partial : tape.by_input()) {
      if (partial.row == output && partial.column == p) sum += outputs_[partial][0];
    }
    for (const Partial& partial : tape.by_time()) {
      if (partial.row == output && moves) sum += outputs_[partial][0] * segment.frame_speed[p];
    }
    for (const Partial& partial : tape.by_state()) {
      if (partial.row != output) continue;
      const Monomials change =
          moves ? segment.polynomial((1 + p) * system_.states.size() + partial.column)
                : at_fixed_time(segment, 1 + p, partial.column);
      sum += outputs_[partial][0] * value_at(change, best);
    }
    peaks(window, 1 + p) = sum;
  }
}

void Sampler::compute_outputs() {
  const Tape& tape = system_.output_values;
  const auto& observed = system_.observed_states;
  const std::size_t count = request_.times.size();
  for (std::size_t row = 0; row < tape.size(); ++row)
    samples_.outputs.emplace_back(count, 1 + directions_);
  std::vector<std::size_t> place(system_.states.size());
  for (std::size_t k = 0; k < observed.size(); ++k) place[observed[k]] = k;
  const bool has_roots = !system_.rooted_states.empty();
  LaneVector block(tape.size() * (1 + directions_));

  vectorized([&]<class V>() {
    for (std::size_t first = 0; first < count; first += kLanes) {
      for (std::size_t k = 0; k < observed.size(); ++k) {
        V::load(sampled(0, k) + first).store(outputs_.states()[observed[k]]);
      }
      outputs_.set_time(gather(request_.times, first));
      outputs_.run(directions_ > 0 ? tape.section_for(directions_) : Tape::kValues);
      for (std::size_t i = 0; i < block.size(); ++i) {
        (i < tape.size() ? V(outputs_.value(i)) : V()).store(block[i]);
      }
      for (const Partial& partial : tape.by_input()) {
        if (partial.column >= directions_) break;
        V(outputs_[partial]).store(block[(1 + partial.column) * tape.size() + partial.row]);
      }
      for (std::size_t column = 0; column <= directions_; ++column) {
        Lanes* const results = &block[column * tape.size()];
        for (std::size_t k = 0; column > 0 && k < tape.by_state().size(); ++k) {
          const Partial& partial = tape.by_state()[k];
          const V change = V::load(sampled(column, place[partial.column]) + first);
          const Lanes& slope = outputs_[partial];
          const V total =
              V(results[partial.row]) +
              change * (has_roots ? flat_at_zero(slope, outputs_.states()[partial.column]) : slope);
          total.store(results[partial.row]);
        }
        for (std::size_t row = 0; row < tape.size(); ++row) {
          double* const target = &samples_.outputs[row](first, column);
          if (first + kLanes <= count) {
            V(results[row]).store(target);
          } else {
            std::copy_n(results[row].data(), count - first, target);
          }
        }
      }
    }
  });
}

Samples Sampler::finish() {
  if (next_time_ < request_.times.size() && !series_.empty()) {
    give_up("the solution ends before t = {:.6g}", request_.times[next_time_]);
  }
  if (are_outputs_series_) {
    samples_.outputs = std::move(sampled_);
  } else {
    compute_outputs();
  }
  for (std::size_t output = 0; output < samples_.outputs.size() && !request_.allows_gaps;
       ++output) {
    const auto values = entries(samples_.outputs[output]);
    if (all_finite(values)) continue;
    const auto index = static_cast<std::size_t>(
        std::find_if_not(values.begin(), values.end(), [](double x) { return std::isfinite(x); }) -
        values.begin());
    const std::size_t count = request_.times.size();
    give_up("{}{} is not a finite number at t = {:.6g}", index < count ? "" : "a derivative of ",
            system_.outputs[output], request_.times[index % count]);
  }
  if (!samples_.peaks.allFinite()) give_up("a peak is not a finite number");
  return std::move(samples_);
}

}  // namespace fracalib
