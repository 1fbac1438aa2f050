#pragma once

#include <memory>

#include "model/definition.hpp"

namespace fracalib::benchmark {

/// A model's rates and their exact derivatives as machine code, which is how tools that are built
/// on CVODES run them. The C compiler makes it, for this processor.
struct CompiledRates {
  CompiledRates(const ModelDefinition& model, const Names& inputs);

  void (*rates)(double t, const double* y, const double* p, double* result) = nullptr;
  /// By columns. It sets only the entries that can be other than 0.
  void (*jacobian)(double t, const double* y, const double* p, double* result) = nullptr;
  /// The rates of the sensitivities `s` to all the inputs.
  void (*sensitivities)(double t, const double* y, const double* p, double* const* s,
                        double* const* result) = nullptr;

 private:
  std::shared_ptr<void> library_;
};

}  // namespace fracalib::benchmark
