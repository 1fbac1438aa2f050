#include "jobs/batch.hpp"

#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

Specification for_batch(Specification spec) {
  static_cast<void>(spec.model.model.definition());
  if (spec.data.by.empty() && !spec.data.problem)
    refuse("batch needs --by COLUMN, the column that names the groups");
  spec.model.choices.each.clear();  // here, everything is a group's own
  return spec;
}

}  // namespace

BatchJob::BatchJob(Specification spec, const Shard& shard)
    : spec_(for_batch(std::move(spec))), source_(spec_) {
  std::vector<RowGroup> all = source_.groups();
  check_specification(all);
  for (std::size_t i = shard.index; i < all.size(); i += shard.count)
    groups_.push_back(std::move(all[i]));
}

// An error in the data names the file. Any other is in the specification.
void BatchJob::check_specification(const std::vector<RowGroup>& all) const {
  for (const RowGroup& group : all) {
    try {
      const CalibrationPtr trial = calibration(group);
      find_optimizer(spec_.search, trial->objective);
      static_cast<void>(trial->quantities(trial->objective.space.start()));
      return;
    } catch (const InputError& error) {
      if (!std::string_view(error.what()).starts_with(source_.table().source + ":")) throw;
    }
  }
}

CalibrationPtr BatchJob::calibration(const RowGroup& group) const {
  Specification own = spec_;
  own.search.seed = Random(spec_.search.seed, Random::hash(group.name))();
  return std::make_shared<const Calibration>(std::move(own), source_.cases(spec_, group.rows));
}

FitResult BatchJob::fit(std::size_t group) const {
  try {
    return calibrate(calibration(groups_[group]));
  } catch (const Error& error) {
    return failed_fit(spec_.model.model.name(), error.what());
  }
}

FitResult BatchJob::undone() const {
  FitResult fit = failed_fit(spec_.model.model.name(), "interrupted before this group was done");
  fit.status = fit.warnings[0].code = "interrupted";
  return fit;
}

Batch run_batch(const Specification& spec) {
  const BatchJob job(spec, {});
  Batch batch{std::vector<GroupFit>(job.groups().size()), job.source().notes()};
  with_threads(spec.threads, [&] {
    Progress progress("groups", batch.groups.size());
    parallel_for(batch.groups.size(), [&](std::size_t i) {
      const FitResult fit = stop_requested() ? job.undone() : job.fit(i);
      batch.groups[i] = {stop_requested() ? job.undone() : fit, job.groups()[i].name,
                         job.groups()[i].keys};
      progress.advance();
    });
  });
  return batch;
}

}  // namespace fracalib
