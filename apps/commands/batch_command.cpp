#include <algorithm>
#include <atomic>

#include "commands/batch_collector.hpp"
#include "commands/batch_work.hpp"
#include "commands/output_folder.hpp"
#include "commands/provenance.hpp"
#include "study/specify.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// Changes with the data, the model and every setting that affects a result.
std::string fingerprint_of(Settings settings, const DataRecord& data) {
  settings.data.clear();
  settings.checksum.clear();
  const std::string study = study_text(settings, {}) + settings.model.definition().text;
  return fmt::format("data {}\nsettings {:016x}\n", data.checksum, Random::hash(study));
}

void dispatch_here(const BatchWork& work) {
  std::atomic<std::size_t> next = 0;
  on_each_thread(work.threads, [&] {
    try {
      for (std::size_t i = next++; i < work.groups.size() && !stop_requested(); i = next++)
        work.take(work.fit(work.groups[i]));
    } catch (...) {
      next = work.groups.size();  // the other threads finish the groups that they have begun
      throw;
    }
  });
}

GroupResult result_of(const BatchJob& batch, std::size_t group, const FitResult& fit) {
  return group_result(batch.source().key_names(), batch.groups()[group], fit);
}

void fit_missing(const BatchJob& batch, BatchWork work, const Console& console,
                 Collector& collector, const Journal* journal) {
  Progress progress("groups", work.groups.size());
  work.fit = [&](std::size_t group) {
    const FitResult fit = batch.fit(group);
    return stop_requested() ? std::nullopt : std::optional(result_of(batch, group, fit));
  };
  work.take = [&](std::optional<GroupResult> result) {
    if (collector.take(std::move(result), journal)) progress.advance();
  };
  console.dispatch ? console.dispatch(work) : dispatch_here(work);
}

Presentation present_batch(const std::shared_ptr<const BatchJob>& batch, Collector& collector) {
  const auto table = std::make_shared<const std::vector<Column>>(collector.finish());
  const auto results = std::make_shared<const std::vector<GroupResult>>(collector.results());
  const auto files = [=](const Settings& settings) {
    std::vector<OutputFile> all;
    with_threads(settings.threads, [&] { all = batch_report(*batch, *results, settings); });
    all.insert(all.begin(), {"batch.csv", csv_text(*table)});
    return all;
  };
  return {.text = [=](const Console& /*console*/) { return csv_text(*table); },
          .json = [=] { return json_text(*results); },
          .columns = [=] { return *table; },
          .files = files,
          .is_usable = results->empty() ||
                       std::any_of(results->begin(), results->end(),
                                   [](const GroupResult& r) { return r.status != "failed"; })};
}

Presentation perform_batch(const Invocation& invocation, const Console& console) {
  Settings settings = invocation.settings;
  if (settings.resume && settings.out.empty())
    refuse("--resume needs --out, the folder of the run to go on with");
  const std::optional<Shard> shard = specify_shard(settings);
  const auto batch =
      std::make_shared<const BatchJob>(specify(settings, kBatch), shard.value_or(Shard()));
  if (!settings.out.empty() && shard)
    settings.out += fmt::format("/shard-{}-of-{}", shard->index + 1, shard->count);
  const std::string fingerprint = fingerprint_of(settings, batch->source().record());
  Names notes = batch->source().notes();
  Collector collector(*batch, console, settings.json);
  std::optional<OutputFolder> folder;
  std::optional<Journal> journal;
  if (!settings.out.empty() && console.is_leader) {
    folder.emplace(settings.out, invocation.plan());
    journal.emplace(settings.out, fingerprint, settings.resume);
    std::size_t kept = 0;
    for (const std::string& line : journal->earlier_lines())
      kept += collector.take(read_json_line(line), nullptr) ? 1 : 0;
    if (settings.resume) notes.push_back(fmt::format("resumed after {}", count_of(kept, "group")));
  }
  fit_missing(*batch, {collector.missing(), settings.threads, fingerprint}, console, collector,
              journal ? &*journal : nullptr);
  if (!console.is_leader) return {};
  const Indices left = collector.missing();
  if (!left.empty() && (console.out || journal)) {
    give_up("interrupted with {} to go. {}", count_of(left.size(), "group"),
            journal ? "Run the same command with --resume." : "With --out, a run can be resumed.");
  }
  for (const std::size_t group : left)
    collector.take(result_of(*batch, group, batch->undone()), nullptr);

  Presentation shown = present_batch(batch, collector);
  shown.is_interrupted = !left.empty();
  if (folder && journal) {
    folder->write(shown.files(settings), Journal::finished_files());
    journal->finish(collector.lines());
    folder->adopt(Journal::finished_files());
  }
  shown.is_delivered = true;
  shown.notes = notes;
  shown.notes.push_back(batch_summary(collector.results()));
  return shown;
}

}  // namespace

CommandInfo batch_command() {
  return {
      .id = kBatch,
      .name = "batch",
      .subject = Subject::kData,
      .summary = "one fit for each group of rows",
      .examples =
          {"batch examples/towns.csv --by town --model sir --set N=@population --observe I=ill"},
      .run = perform_batch,
      .grouping = Grouping::kApart,
      .files = {"batch.csv", kStudyFile},
      .figure_stems = {"spread", "worst"},
      .keeps_own_folder = true};
}

}  // namespace fracalib
