#pragma once

#include <functional>
#include <span>

#pragma GCC visibility push(default)
namespace fracalib {

/// A loss of your own, given every observation's observed value, predicted value and model time.
/// It may be called from several threads at once.
using LossFunction =
    std::function<double(std::span<const double> observed, std::span<const double> predicted,
                         std::span<const double> t)>;

}  // namespace fracalib
#pragma GCC visibility pop
