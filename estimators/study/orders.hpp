#pragma once

#include "study/specification.hpp"

namespace fracalib {

/// Whether `order` could be fitted: the model is on the real line, and something depends on it even
/// when the parameters in `free` have values of their own.
bool has_order(const ModelDefinition& model, Names free = {});

/// Returns the free parameters that are orders: `order`, a state's own, or one that a state's is
/// set to. A classical fit holds them all at 1.
Names free_orders(const ModelSpec& spec);

}  // namespace fracalib
