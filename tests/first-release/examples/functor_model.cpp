// A model written in C++, fitted to data held in memory.

#include <fracalib/fracalib.hpp>
#include <iostream>

struct Sir {
  template <class T>
  void operator()(const T& /*t*/, std::span<const T> y, std::span<const T> p,
                  std::span<T> rate) const {
    const T infection = p[0] * y[0] * y[1] / 763.0;
    rate[0] = -infection;
    rate[1] = infection - p[1] * y[1];
  }
};

int main() {
  fracalib::Study study;
  study.model = fracalib::Model::from_functor(
      "school", {{"S", 762}, {"I", 1}},
      {{"beta", 1, 0.01, 10, true}, {"gamma", 0.5, 0.01, 10, true}}, Sir());
  study.columns = {{"day", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}},
                   {"in_bed", {3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4}}};
  study.observe = {"I=in_bed"};

  const fracalib::Fit fit = fracalib::fit(study);
  for (const char* name : {"beta", "gamma", "order"}) {
    std::cout << name << " = " << fit[name].value << '\n';
  }
}
