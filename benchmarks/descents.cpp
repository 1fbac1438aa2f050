// Our own descent against Ceres, from the same starts, in the places where ours is used.

#include "harness.hpp"
#include "jobs/fit.hpp"
#include "search/starts.hpp"
#include "study/specify.hpp"
#include "support/random.hpp"

namespace fracalib::benchmark {
namespace {

struct Tally {
  Vector costs;
  std::size_t solves = 0;
  double seconds = 0;
};

Tally descend_from_each(decltype(Optimizer::run) run, const Objective& objective,
                        const std::vector<Vector>& starts) {
  Tally tally;
  const std::size_t before = objective.work->total().solves;
  for (const Vector& start : starts) tally.costs.push_back(run(objective, start, {}).cost);
  tally.solves = (objective.work->total().solves - before) / objective.terms.size();
  tally.seconds = seconds_of([&] {
    for (const Vector& start : starts) run(objective, start, {});
  });
  return tally;
}

void compare_descents(const std::string& title, const Objective& objective,
                      const std::vector<Vector>& starts) {
  const Tally ours = descend_from_each(run_descent, objective, starts);
  const Tally ceres = descend_from_each(run_ceres, objective, starts);
  const double least = std::min(std::ranges::min(ours.costs), std::ranges::min(ceres.costs));
  const auto at_best = [&](const Tally& tally) {
    return std::ranges::count_if(tally.costs, [&](double cost) { return cost < least + 0.1; });
  };
  print_row({title,
             fmt::format("{} / {}", ours.solves / starts.size(), ceres.solves / starts.size()),
             fmt::format("{} / {} of {}", at_best(ours), at_best(ceres), starts.size()),
             fmt::format("{:.1f}", ceres.seconds / ours.seconds)});
}

Study study_of(const std::string& data, const std::string& model, const Names& set,
               const std::string& loss) {
  Study study;
  study.data = data;
  study.model = Model::load(model);
  study.set = set;
  study.loss = loss;
  return study;
}

// Each town's outbreak is the boarding school's, at a pace of its own.
Study towns(std::size_t count) {
  const Vector ill = {3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4};
  Study study = study_of("", "sir", {"N=763"}, "rmse");
  study.by = "town";
  study.each = {"beta", "gamma"};
  study.observe = {"I=ill"};
  study.columns = {{"town"}, {"t"}, {"ill", {}}};
  Random random(1);
  for (std::size_t town = 0; town < count; ++town) {
    const double pace = 0.8 + 0.4 * random.uniform();
    for (std::size_t day = 0; day < ill.size(); ++day) {
      study.columns[0].text.push_back(fmt::format("town {}", town));
      study.columns[1].numbers.push_back(pace * static_cast<double>(day + 1));
      study.columns[2].numbers.push_back(ill[day]);
    }
  }
  study.keep_repeats = true;
  return study;
}

}  // namespace

void measure_descents() {
  print_header("Our descent / Ceres, from the same starts",
               {"problem", "evaluations per start", "reach the best", "Ceres's time, in ours"});
  const std::vector<std::pair<std::string, Study>> small = {
      {"logistic, Brazil", study_of("brazil-covid19", "logistic", {"K=3.8e7", "init.y=1"}, "rmse")},
      {"SIR, boarding school", study_of("boarding-school", "sir", {}, "rmse")},
      {"SEIR, boarding school, negbin", study_of("boarding-school", "seir", {}, "negbin")}};
  for (const auto& [title, study] : small) {
    const Objective rough = prepare(specify(Settings(study)))->rough_objective();
    compare_descents(title, rough, StartSampler(rough.space, 1).draw(32));
  }
  const Objective joint = prepare(specify(Settings(towns(200))))->rough_objective();
  Vector values;
  for (const Axis& axis : joint.space.axes)
    values.push_back(axis.parameter == "beta" ? 1.7 : (axis.is_order() ? 0.9 : 0.45));
  compare_descents("SIR, 200 towns jointly", joint, {joint.space.point(values)});
}

}  // namespace fracalib::benchmark
