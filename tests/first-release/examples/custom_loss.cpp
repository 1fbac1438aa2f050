// Any callable can be the loss. This one is the largest error, which no sum over rows can express.

#include <algorithm>
#include <cmath>
#include <fracalib/fracalib.hpp>
#include <iostream>

int main() {
  fracalib::Study study;
  study.data = "brazil-covid19";
  study.model = fracalib::Model::load("logistic");
  study.set = {"K=3.8e7", "init.y=1"};
  study.loss_function = [](auto observed, auto predicted, auto /*t*/) {
    double largest = 0;
    for (std::size_t i = 0; i < observed.size(); ++i) {
      largest = std::max(largest, std::abs(observed[i] - predicted[i]));
    }
    return largest;
  };

  const fracalib::Fit fit = fracalib::fit(study);
  std::cout << fit.status << " at order " << fit["order"].value << ", never more than "
            << fit.metrics.loss << " cases off\n";
}
