#pragma once

#include <stdexcept>

#pragma GCC visibility push(default)
namespace fracalib {

/// The base of everything that fracalib throws. `what()` is written for the user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A model, study, option or data file is wrong. The program exits with 2.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The input is valid but gives no usable result, as when a solution blows up. The program exits
/// with 1.
class ComputationError : public Error {
 public:
  using Error::Error;
};

}  // namespace fracalib
#pragma GCC visibility pop
