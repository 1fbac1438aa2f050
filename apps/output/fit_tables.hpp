#pragma once

#include "jobs/fitted_model.hpp"
#include "output/text_table.hpp"

/// A fit in words and tables, for the terminal and the report alike.
namespace fracalib {

/// A line that says which columns, rows and dates are used.
std::string data_summary(const Experiment& experiment);
bool has_one_origin(const Experiment& experiment);

/// One sentence: what was fitted, the order, and how well.
std::string conclusion(const FittedModel& fit);

TextTable parameter_table(const FittedModel& fit);
/// Of a joint fit: how well each group is fitted, and the fixed values that are its own.
TextTable group_table(const FittedModel& fit);
TextTable metric_table(const FittedModel& fit);
/// It has no rows unless several columns are observed.
TextTable series_table(const FittedModel& fit);
/// Of a fit with curves: the range of each, and where it ends.
TextTable varying_table(const FittedModel& fit);
Names correlated_names(const FittedModel& fit);
TextTable correlation_table(const FittedModel& fit);
TextTable prediction_table(const FittedModel& fit, const std::vector<Prediction>& predictions);
std::string holdout_summary(const FittedModel& fit, const Holdout& holdout);

std::string sampling_summary(const Sampling& record);
/// The rows of draws.csv, as R's posterior package reads them.
std::vector<Column> draw_columns(const Sampling& record, const std::vector<Column>& draws);

/// "rho 0.0419, order 0.431".
std::string free_values(const Fit& fit);

Metrics errors_in_group(const FittedModel& fit, const Group& group);
/// The errors of one observed column, over all the groups.
struct SeriesErrors {
  std::string output;
  std::string column;
  std::size_t observations = 0;
  Metrics errors;
};
std::vector<SeriesErrors> errors_by_series(const FittedModel& fit);

/// The rows of fit.csv: those fitted, those held out, and the forecast.
std::vector<Column> fit_columns(const FittedModel& fit);

/// The data and the fit of the first series, in characters.
std::string terminal_plot(const FittedModel& fit, bool has_colour);

}  // namespace fracalib
