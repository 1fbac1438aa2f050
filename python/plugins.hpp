#pragma once

#include "calls.hpp"
#include "fracalib/study.hpp"

/// Python callables as the library's plug-ins. fracalib/_plugins.py gives them these plain forms.
namespace fracalib {

/// Puts the solvers, loss and optimiser of `parts` in the study, and returns how to watch the call.
Watch plug_in(const py::dict& parts, Study& study);

void define_plugins(py::module_& module);

}  // namespace fracalib
