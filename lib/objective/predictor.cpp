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

Target Target::parse(std::string_view text) {
  text = trim(text);
  const std::size_t open = text.find('(');
  if (open == std::string_view::npos || !text.ends_with(')'))
    return {Reading::kValue, std::string(text)};
  const std::string_view function = trim(text.substr(0, open));
  if (function != "increase" && function != "peak") return {Reading::kValue, std::string(text)};
  return {function == "peak" ? Reading::kPeak : Reading::kIncrease,
          std::string(trim(text.substr(open + 1, text.size() - open - 2)))};
}

std::string Target::text() const {
  if (reading == Reading::kValue) return output;
  return (reading == Reading::kPeak ? "peak(" : "increase(") + output + ")";
}

Predictor::Predictor(const std::shared_ptr<const System>& system, const SolverOptions& options,
                     const std::vector<Probe>& probes)
    : simulator_(system, options, plan(*system, probes)) {}

Request Predictor::plan(const System& system, const std::vector<Probe>& probes) {
  const auto output_of = [&](const Probe& probe) {
    return index_of(system.outputs, probe.target.output).value();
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
  Samples samples =
      with_derivatives ? simulator_.with_derivatives(inputs) : simulator_.values(inputs);
  if (is_direct_) return std::move(samples.outputs[0]);
  Matrix predicted(lookups_.size(), 1 + (with_derivatives ? inputs.size() : 0));
  for (std::size_t column = 0; column < predicted.columns(); ++column) {
    for (std::size_t row = 0; row < lookups_.size(); ++row) {
      const auto& [reading, output, at, before] = lookups_[row];
      const Matrix& source = reading == Reading::kPeak ? samples.peaks : samples.outputs[output];
      predicted(row, column) =
          source(at, column) - (reading == Reading::kIncrease ? source(before, column) : 0);
    }
  }
  return predicted;
}

}  // namespace fracalib
