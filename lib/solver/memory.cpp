#include "solver/memory.hpp"

#include <algorithm>

#include "solver/radau.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {

Memory::Memory(const InitialConditions& initial, std::size_t directions, double horizon)
    : states_(initial.values.size()),
      slowest_(slowest_level(horizon)),
      tracks_((1 + directions) * states_) {
  Vector orders;
  for (std::size_t index = 0; index < tracks_.size(); ++index) {
    Track& track = tracks_[index];
    track.state = index % states_;
    const double order = initial.orders[track.state];
    track.kernel =
        static_cast<std::size_t>(std::find(orders.begin(), orders.end(), order) - orders.begin());
    if (track.kernel == orders.size()) orders.push_back(order);
    if (index < states_) {
      track.base = initial.values[track.state];
    } else {
      track.base = initial.value_derivatives(track.state, index / states_ - 1);
      track.order_derivative = initial.order_derivatives(track.state, index / states_ - 1);
    }
    track.is_classical = order == 1;
    track.has_modes = !track.is_classical || track.order_derivative != 0;
    is_fractional_ = is_fractional_ || track.has_modes;
  }
  if (!is_fractional_) return;
  for (const double order : orders) kernels_.emplace_back(order, slowest_);
}

void Memory::reserve(std::size_t blocks) {
  if (blocks <= capacity_) return;
  std::vector<Lanes> larger(tracks_.size() * blocks);
  for (std::size_t track = 0; track < tracks_.size(); ++track) {
    std::copy_n(modes(track), live_, larger.data() + track * blocks);
  }
  modes_ = std::move(larger);
  capacity_ = blocks;
  for (auto& kernel : kernels_) kernel.extend(blocks);
}

void Memory::prepare(const StepSize& step) {
  step_ = step;
  if (!is_fractional_) return;
  const std::size_t needed = live_blocks(slowest_, step);
  if (needed > live_) {
    reserve(needed);
    for (std::size_t track = 0; track < tracks_.size(); ++track) {
      std::fill(modes(track) + live_, modes(track) + needed, Lanes{});
    }
    if (!last_rates_.empty()) absorb_last_step(live_, needed);
    shift_modes(shift_since_last_step_, live_, needed);
  }
  live_ = std::max(live_, needed);
  decay_at_nodes_ = factors_.decay_at_nodes(slowest_, needed, step);
}

void Memory::recall(std::size_t first, std::size_t last, std::vector<Lanes>& history) const {
  const std::size_t blocks = is_fractional_ ? live_blocks(slowest_, step_) : 0;
  vectorized([&]<class V>() {
    for (std::size_t track = first; track < last; ++track) {
      V even;
      V odd;
      for (std::size_t b = 0; tracks_[track].has_modes && b < blocks; ++b) {
        const Lanes& mode = modes_[track * capacity_ + b];
        const Lanes* const decay = decay_at_nodes_ + b * kLanes;
        for (std::size_t k = 0; k < kLanes; k += 4) {
          even = even + (V(decay[k]) * mode[k] + V(decay[k + 2]) * mode[k + 2]);
          odd = odd + (V(decay[k + 1]) * mode[k + 1] + V(decay[k + 3]) * mode[k + 3]);
        }
      }
      (even + odd + tracks_[track].base).store(history[track]);
    }
  });
}

void Memory::advance(const std::vector<Lanes>& values, const std::vector<Lanes>& rates) {
  last_step_ = step_;
  last_rates_ = rates;
  shift_since_last_step_.clear();
  const Lanes& weights = Radau::rule().weights;
  for (std::size_t index = 0; index < tracks_.size(); ++index) {
    Track& track = tracks_[index];
    if (!track.has_modes) {
      // Carrying the end value, not a sum from the start, keeps a state accurate as it decays.
      track.base = values[index].back();
      continue;
    }
    const KernelWeights& kernel = kernels_[track.kernel];
    track.base += step_.length * kernel.constant * dot(weights, rates[index]);
    if (track.order_derivative == 0) continue;
    track.base += step_.length * kernel.constant_derivative * track.order_derivative *
                  dot(weights, rates[track.state]);
  }
  if (!is_fractional_) return;
  live_ = live_blocks(slowest_, step_);
  absorb_last_step(0, live_);
}

void Memory::absorb_last_step(std::size_t first_block, std::size_t last_block) {
  const ModeFactors::Update update = factors_.update(slowest_, last_block, last_step_);
  vectorized([&]<class V>() {
    // Adds weight times the integral of one track's rates to the modes, after `decays` them or not.
    const auto absorb = [update, first_block, last_block](Lanes* modes, const Lanes& rates,
                                                          double factor, const Lanes* weights,
                                                          bool decays) {
      std::array<V, kLanes> rate;
      for (std::size_t j = 0; j < kLanes; ++j) rate[j] = V::all(rates[j] * factor);
      for (std::size_t b = first_block; b < last_block; ++b) {
        const double* const moments = update.moments + b * kLanes;
        V even = V::load(moments) * rate[0];
        V odd = V::load(moments + update.stride) * rate[1];
        for (std::size_t j = 2; j < kLanes; j += 2) {
          even = even + V::load(moments + j * update.stride) * rate[j];
          odd = odd + V::load(moments + (j + 1) * update.stride) * rate[j + 1];
        }
        const V before = decays ? V::load(update.decay + b * kLanes) * modes[b] : V(modes[b]);
        (before + (even + odd) * weights[b]).store(modes[b]);
      }
    };
    for (std::size_t index = 0; index < tracks_.size(); ++index) {
      const Track& track = tracks_[index];
      if (!track.has_modes) continue;
      const KernelWeights& kernel = kernels_[track.kernel];
      absorb(modes(index), last_rates_[index], last_step_.length, kernel.weights.data(), true);
      if (track.order_derivative == 0) continue;
      absorb(modes(index), last_rates_[track.state], last_step_.length * track.order_derivative,
             kernel.derivatives.data(), false);
    }
  });
}

void Memory::shift(const Vector& speed) {
  shift_since_last_step_.resize(speed.size());
  for (std::size_t p = 0; p < speed.size(); ++p) {
    shift_since_last_step_[p] += speed[p];
    for (std::size_t i = 0; i < states_; ++i) {
      Track& track = tracks_[(1 + p) * states_ + i];
      const double weight = track.is_classical ? 1 : kernels_[track.kernel].constant;
      track.base += speed[p] * weight * last_rates_[i].back();
    }
  }
  shift_modes(speed, 0, live_);
}

// A mode u of rate L and weight w obeys u' = w f - L u.
void Memory::shift_modes(const Vector& speed, std::size_t first_block, std::size_t last_block) {
  for (std::size_t p = 0; p < speed.size(); ++p) {
    for (std::size_t i = 0; speed[p] != 0 && i < states_; ++i) {
      if (tracks_[i].is_classical) continue;
      const KernelWeights& kernel = kernels_[tracks_[i].kernel];
      for (std::size_t b = first_block; b < last_block; ++b) {
        for (std::size_t k = 0; k < kLanes; ++k) {
          const double rate = lattice_value(slowest_ + static_cast<int>(b * kLanes + k));
          modes((1 + p) * states_ + i)[b][k] +=
              speed[p] * (kernel.weights[b][k] * last_rates_[i].back() - rate * modes(i)[b][k]);
        }
      }
    }
  }
}

}  // namespace fracalib
