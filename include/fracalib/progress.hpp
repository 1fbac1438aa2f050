#pragma once

#include <cstddef>
#include <functional>
#include <string>

#pragma GCC visibility push(default)
namespace fracalib {

/// Told as each long task of a call begins (`done` is 0), advances and ends (`done` is `total`).
/// Any of the call's threads may call it, one at a time.
using ProgressCallback =
    std::function<void(const std::string& task, std::size_t done, std::size_t total)>;

}  // namespace fracalib
#pragma GCC visibility pop
