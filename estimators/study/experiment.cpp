#include "study/experiment.hpp"

#include "study/latent.hpp"

namespace fracalib {

SeriesPlace::SeriesPlace(const Experiment& experiment, std::size_t series)
    : group_index(std::ranges::lower_bound(experiment.groups, series, {},
                                           [](const Group& each) { return each.series.back(); }) -
                  experiment.groups.begin()),
      group(experiment.groups[group_index]),
      index(series - group.series.front()) {}

Outlook Experiment::outlook(std::size_t group, const Sample& sample) const {
  const std::vector<Probe>& probes = sample.probes;
  const Group& own = groups[group];
  Outlook result{probes, {own.name, own.axes, own.series}, std::nullopt, sample.rows.weights};
  for (const std::size_t kind : own.fitted.rows.kinds)
    result.columns.push_back(own.data->names[kind]);
  ForwardPtr forward = own.forward;
  if (const auto future = with_future_knots(own.model, smoothing, probes)) {
    Space inputs = own.solved_inputs;
    forward = make_forward(future->model, inputs, forward->outputs());
    for (const std::string& name : future->inputs) inputs.axes.push_back({name});
    const SolverOptions rough{.tolerance = std::max(spec.model.solver.tolerance, kRoughTolerance)};
    result.drift = {std::make_shared<Predictor>(
                        *make_forward(future->model, inputs, forward->outputs()), rough, probes),
                    future->deviations};
  }
  result.term.predictor = std::make_shared<Predictor>(*forward, spec.model.solver, probes);
  for (const Group::StageMaker& add_stages : own.stage_makers) add_stages(own, sample, result.term);
  return result;
}

}  // namespace fracalib
