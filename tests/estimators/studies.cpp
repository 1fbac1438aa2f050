#include "estimators/studies.hpp"

#include "support/random.hpp"

namespace fracalib::testing {

Study line_study(const std::string& options, double memory, const std::string& output) {
  Study study = settings_of("fit " + options);
  study.model = Model::parse(
      "[parameters]\na = { value = 1, free = true }\nb = { value = 1, free = true }\n[outputs]\ny "
      "= '" +
      output + "'");
  study.columns = {{"t"}, {"y"}};
  Random random(11);
  double noise = 0;
  for (int t = -30; t <= 30; ++t) {
    noise = memory * noise + random.normal();
    study.columns[0].numbers.push_back(t);
    study.columns[1].numbers.push_back(100 + 2 * t + noise);
  }
  return study;
}

Study outbreak(double order, std::uint64_t seed, const std::string& options) {
  const std::string known = " --model sir --set N=1e5 --set init.I=10 ";
  const Vector total = simulate(settings_of(
      fmt::format("simulate{}--set beta=0.42 --set gamma=0.2 --set order={} --times 0:80:2", known,
                  order)))["cumulative"];
  Study study =
      settings_of("fit" + known + "--observe 'increase(cumulative)' --loss negbin " + options);
  study.columns = {{"t"}, {"cases"}};
  Random random(seed);
  for (std::size_t i = 1; i < total.size(); ++i) {
    study.columns[0].numbers.push_back(2.0 * i);
    study.columns[1].numbers.push_back(
        random.poisson((total[i] - total[i - 1]) * random.gamma(20) / 20));
  }
  return study;
}

Study new_cases(const std::string& file, const std::string& options) {
  return settings_of(
      fmt::format("fit {} --model sir --observe 'increase(cumulative)=cases' --set order=1 {}",
                  case_file("fits/" + file), options));
}

Study repeated(Study study, int times) {
  for (Column& column : study.columns) {
    Vector copies;
    for (const double value : column.numbers) copies.insert(copies.end(), times, value);
    column.numbers = copies;
  }
  study.keep_repeats = true;
  return study;
}

}  // namespace fracalib::testing
