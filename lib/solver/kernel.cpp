#include "solver/kernel.hpp"

#include <algorithm>

namespace fracalib {

Kernels::Kernels(const Vector& orders, KernelMaker make) : gains_(orders.size()) {
  of_state_.reserve(orders.size());
  local_blocks_.reserve(orders.size());
  for (const double order : orders) {
    auto kernel = std::ranges::find(distinct_, order, &Kernel::order);
    if (kernel == distinct_.end())
      kernel = distinct_.insert(kernel, (make != nullptr ? make : make_caputo_kernel)(order));
    of_state_.push_back(kernel->get());
    local_blocks_.push_back(&of_state_.back()->local());
  }
}

bool Kernels::scale_to(double length) {
  if (length == length_) return false;
  length_ = length;
  for (const auto& kernel : distinct_) kernel->scale_to(length);
  for (std::size_t i = 0; i < gains_.size(); ++i) gains_[i] = of_state_[i]->gain();
  return true;
}

void Kernels::need_modes(const ModeGrid& grid, std::size_t blocks) {
  for (const auto& kernel : distinct_) kernel->need_modes(grid, blocks);
}

}  // namespace fracalib
