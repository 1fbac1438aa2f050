#pragma once

#include "fracalib/after_fit.hpp"
#include "fracalib/analysis.hpp"
#include "fracalib/backtest.hpp"
#include "fracalib/error.hpp"
#include "fracalib/mittag_leffler.hpp"
#include "fracalib/problem.hpp"
#include "fracalib/results.hpp"
#include "fracalib/study.hpp"

#pragma GCC visibility push(default)
/// The commands of the same names. Each throws `InputError` for bad input, and `ComputationError`
/// if there is no usable result. They may be called from several threads at once.
namespace fracalib {

Fit fit(const Study& study);
Sweep sweep(const Study& study);
/// Of `model` and the `rivals`.
Comparison compare(const Study& study);
Batch batch(const Study& study);
Backtest backtest(const Study& study);
Simulation simulate(const Study& study);
Analysis analyze(const Study& study);
Scenarios scenarios(const Study& study);
Sensitivity sensitivity(const Study& study);
Control control(const Study& study);

}  // namespace fracalib
#pragma GCC visibility pop
