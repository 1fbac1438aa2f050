#include "solver/convolution.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <unsupported/Eigen/FFT>

namespace fracalib {
namespace {

constexpr std::size_t kDirectBlock = 128;

using Spectrum = std::vector<std::complex<double>>;

}  // namespace

struct RunningConvolution::Transforms {
  Eigen::FFT<double> fft{{}, Eigen::FFT<double>::HalfSpectrum};
  std::map<std::size_t, Spectrum> weights;  // by block length
  Vector signal;
  Spectrum spectrum;
};

RunningConvolution::RunningConvolution(Vector weights)
    : weights_(std::move(weights)),
      far_sums_(weights_.size()),
      transforms_(std::make_unique<Transforms>()) {
  values_.reserve(weights_.size());
}

RunningConvolution::RunningConvolution(RunningConvolution&& other) noexcept = default;
RunningConvolution::~RunningConvolution() = default;

void RunningConvolution::push(double value) {
  values_.push_back(value);
  const std::size_t count = values_.size();
  if (count % kDirectBlock == 0 && count < weights_.size()) {
    add_block(std::size_t{1} << std::countr_zero(count));
  }
}

double RunningConvolution::sum() const {
  const std::size_t n = values_.size();
  std::array<double, 4> parts = {far_sums_[n]};
  std::size_t j = n - n % kDirectBlock;
  for (; j + parts.size() <= n; j += parts.size()) {
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] += weights_[n - j - k] * values_[j + k];
  }
  for (; j < n; ++j) parts[0] += weights_[n - j] * values_[j];
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

// In a circular convolution of twice the block's length, the second half does not wrap around.
void RunningConvolution::add_block(std::size_t length) {
  auto& [fft, weights, signal, spectrum] = *transforms_;
  const std::size_t count = values_.size();
  Spectrum& kernel = weights[length];
  if (kernel.empty()) {
    signal.assign(2 * length, 0);
    std::copy_n(weights_.begin(), std::min(signal.size(), weights_.size()), signal.begin());
    fft.fwd(kernel, signal);
  }
  signal.assign(2 * length, 0);
  std::copy_n(values_.data() + count - length, length, signal.begin());
  fft.fwd(spectrum, signal);
  for (std::size_t k = 0; k < spectrum.size(); ++k) spectrum[k] *= kernel[k];
  fft.inv(signal, spectrum);
  for (std::size_t k = 0; k < length && count + k < far_sums_.size(); ++k) {
    far_sums_[count + k] += signal[length + k];
  }
}

}  // namespace fracalib
