#pragma once

#include "output/curves.hpp"
#include "report/report.hpp"

/// The figures and sections that several reports share.
namespace fracalib {

Figure time_figure(const TimeAxis& axis, const std::string& time_name, const std::string& name,
                   const std::string& title);
/// From model times.
Vector data_times(const TimeAxis& axis, Vector t);
Trace vertical_guide(double x, const std::string& label);
Trace horizontal_guide(double y, const std::string& label);

/// The data of series `k`, on the data's own time axis, ready for curves.
Figure data_figure(const FittedModel& fit, std::size_t k, const std::string& name,
                   const std::string& title);

/// A line through values at model times, broken wherever a time scale has a gap.
Trace model_trace(const ModelDefinition& model, const TimeAxis& axis, const Vector& t,
                  const Vector& values);
/// The fitted curve of series `k`.
Trace curve_trace(const FittedModel& fit, std::size_t k, const std::string& label, int colour);

/// Of a joint fit's series, a sweep or a comparison draws only so many.
constexpr std::size_t kMostSeriesDrawn = 24;

Figure curve_figure(const FittedModel& fit, std::size_t k, const std::string& name, bool with_band);
/// For each series: data, curve, band and forecast, on a linear and a logarithmic axis.
std::vector<Figure> curve_figures(const FittedModel& fit);
std::vector<Figure> residual_figures(const FittedModel& fit);
/// Profiles, or the histograms of a bootstrap.
std::vector<Figure> uncertainty_figures(const FittedModel& fit);
/// `losses` are those of the starts that did not fail, and `agreeing` of them reached the best.
Figure starts_figure(const FittedModel& fit, const Vector& losses, std::size_t starts,
                     std::size_t agreeing);

Figure histogram(const std::string& name, const std::string& quantity, Vector values,
                 const std::string& counted);

}  // namespace fracalib
