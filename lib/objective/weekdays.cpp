#include "objective/weekdays.hpp"

namespace fracalib {

void WeekdayPattern::apply(std::span<const double> inputs, Matrix& means) const {
  const Eigen::ArrayXd weights = as_column(inputs.subspan(first_input, kWeekdays)).array().exp();
  const Eigen::RowVectorXd shares = weights.transpose() / weights.sum();
  for (std::size_t i = 0; i < days.size(); ++i) {
    auto row = means.row(first_row + i);
    row *= kWeekdays * shares[days[i]];
    if (means.cols() == 1) continue;
    row.segment(1 + first_input, kWeekdays) =
        row[0] * (Eigen::RowVectorXd::Unit(kWeekdays, days[i]) - shares);
  }
}

}  // namespace fracalib
