#include "objective/weekdays.hpp"

namespace fracalib {

Eigen::RowVectorXd WeekdayPattern::shares_of_week(std::span<const double> inputs) const {
  const Eigen::ArrayXd weights = as_column(inputs.subspan(first_input, kWeekdays)).array().exp();
  return weights.transpose() / weights.sum();
}

void WeekdayPattern::pull_back(std::span<const double> inputs, std::span<const double> means,
                               std::span<double> weights, std::span<double> gradient) const {
  const Eigen::RowVectorXd shares = shares_of_week(inputs);
  double total = 0;
  for (std::size_t i = 0; i < days.size(); ++i) {
    const double part = weights[first_row + i] * means[first_row + i];
    gradient[first_input + days[i]] += part;
    total += part;
    weights[first_row + i] *= kWeekdays * shares[days[i]];
  }
  for (std::size_t day = 0; day < kWeekdays; ++day)
    gradient[first_input + day] -= total * shares[day];
}

void WeekdayPattern::apply(std::span<const double> inputs, Matrix& means) const {
  const Eigen::RowVectorXd shares = shares_of_week(inputs);
  for (std::size_t i = 0; i < days.size(); ++i) {
    auto row = means.row(first_row + i);
    row *= kWeekdays * shares[days[i]];
    if (means.cols() == 1) continue;
    row.segment(1 + first_input, kWeekdays) =
        row[0] * (Eigen::RowVectorXd::Unit(kWeekdays, days[i]) - shares);
  }
}

}  // namespace fracalib
