#include "objective/predictor.hpp"

#include <algorithm>
#include <tuple>

namespace fracalib {
namespace {

using Reading = Target::Reading;

bool comes_before(const Window& a, const Window& b) {
  return std::tie(a.from, a.to, a.output) < std::tie(b.from, b.to, b.output);
}

}  // namespace

Predictor::Predictor(const Forward& forward, const SolverOptions& options,
                     const std::vector<Probe>& probes)
    : input_count_(forward.inputs().size()),
      solve_(forward.prepare(options, plan(forward.outputs(), probes))) {}

Request Predictor::plan(const Names& outputs, const std::vector<Probe>& probes) {
  const auto output_of = [&](const Probe& probe) {
    return index_of(outputs, probe.target.output).value();
  };
  Request request;
  Vector& times = request.times;
  for (const Probe& probe : probes) {
    for (std::size_t i = 0; i < probe.times.size(); ++i) {
      if (probe.target.reading == Reading::kPeak) {
        request.peaks.push_back({output_of(probe), probe.times[i], probe.edges[i]});
        continue;
      }
      if (probe.target.reading == Reading::kIncrease) times.push_back(probe.edges[i]);
      times.push_back(probe.times[i]);
    }
  }
  if (!std::is_sorted(times.begin(), times.end())) std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  std::sort(request.peaks.begin(), request.peaks.end(), comes_before);

  const auto row_of = [&](double time) {
    return static_cast<std::size_t>(std::lower_bound(times.begin(), times.end(), time) -
                                    times.begin());
  };
  for (const Probe& probe : probes) {
    const Reading reading = probe.target.reading;
    const std::size_t output = output_of(probe);
    for (std::size_t i = 0; i < probe.times.size(); ++i) {
      Lookup lookup{reading, output, row_of(probe.times[i]),
                    reading == Reading::kIncrease ? row_of(probe.edges[i]) : 0};
      if (reading == Reading::kPeak) {
        const Window window{output, probe.times[i], probe.edges[i]};
        lookup.at = static_cast<std::size_t>(
            std::lower_bound(request.peaks.begin(), request.peaks.end(), window, comes_before) -
            request.peaks.begin());
      }
      is_direct_ =
          is_direct_ && reading == Reading::kValue && output == 0 && lookup.at == lookups_.size();
      lookups_.push_back(lookup);
    }
  }
  return request;
}

Matrix Predictor::predict(std::span<const double> inputs, bool with_derivatives) const {
  Samples samples = solve_(inputs, with_derivatives);
  if (is_direct_) return std::move(samples.outputs[0]);
  Matrix predicted(lookups_.size(), 1 + (with_derivatives ? inputs.size() : 0));
  for (std::size_t row = 0; row < lookups_.size(); ++row) {
    const auto& [reading, output, at, before] = lookups_[row];
    const Matrix& source = reading == Reading::kPeak ? samples.peaks : samples.outputs[output];
    predicted.row(row) = source.row(at);
    if (reading == Reading::kIncrease) predicted.row(row) -= source.row(before);
  }
  return predicted;
}

}  // namespace fracalib
