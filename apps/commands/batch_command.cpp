#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "commands/batch_output.hpp"
#include "commands/commands.hpp"
#include "commands/journal.hpp"
#include "commands/output_folder.hpp"
#include "search/parallel.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// Takes results in any order. Each goes to the journal at once, and to the console as soon as all
// before it have, so that the output never depends on who finished first.
class Collector {
 public:
  Collector(const Batch& batch, const Console& console)
      : batch_(batch), console_(console), lines_(batch.groups().size()), results_(lines_.size()) {
    for (std::size_t i = 0; i < lines_.size(); ++i) index_[batch.groups()[i].name] = i;
  }

  /// False if the line is damaged, or its group is unknown or done.
  bool take(const std::string& line, const Journal* journal) {
    std::optional<GroupResult> result = read_json_line(line);
    const auto place = result ? index_.find(result->group) : index_.end();
    const std::lock_guard lock(mutex_);
    if (!result || place == index_.end() || !lines_[place->second].empty()) return false;
    if (journal != nullptr) journal->append(line);
    if (!csv_ && result->status != "failed") csv_.emplace(batch_, *result);
    lines_[place->second] = line + "\n";
    results_[place->second] = std::move(*result);
    print_ready();
    return true;
  }

  [[nodiscard]] std::vector<std::size_t> missing() const {
    std::vector<std::size_t> groups;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      if (lines_[i].empty()) groups.push_back(i);
    }
    return groups;
  }

  /// Once every result is in: batch.csv.
  OutputFile finish() {
    if (!csv_) csv_.emplace(batch_, GroupResult());
    print_ready();
    std::string table = csv_->header();
    for (std::size_t i = 0; i < results_.size(); ++i) table += csv_->row(i, results_[i]);
    return {"batch.csv", table};
  }

  [[nodiscard]] std::string lines() const { return join(lines_, ""); }
  [[nodiscard]] const std::vector<GroupResult>& results() const { return results_; }

 private:
  void print_ready() {
    const bool is_json = batch_.settings().json;
    for (; printed_ < lines_.size() && !lines_[printed_].empty() && (is_json || csv_); ++printed_) {
      console_.out(is_json || !csv_ ? lines_[printed_]
                                    : (printed_ == 0 ? csv_->header() : "") +
                                          csv_->row(printed_, results_[printed_]));
    }
  }

  const Batch& batch_;
  const Console& console_;
  std::map<std::string, std::size_t> index_;
  Names lines_;
  std::vector<GroupResult> results_;
  std::optional<BatchCsv> csv_;
  std::size_t printed_ = 0;
  std::mutex mutex_;
};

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

void fit_missing(const Batch& batch, const Console& console, Collector& collector,
                 const Journal* journal) {
  BatchWork work{collector.missing(), batch.settings().threads, batch.fingerprint(), {}, {}};
  Progress progress("groups", work.groups.size());
  work.fit = [&](std::size_t group) {
    const FitResult fit = batch.fit(group);
    return stop_requested() ? "" : json_line(batch, group, fit);
  };
  work.take = [&](const std::string& line) {
    if (!line.empty() && collector.take(line, journal)) progress.advance();
  };
  console.dispatch ? console.dispatch(work) : dispatch_here(work);
}

}  // namespace

Presentation batch_command(const Invocation& invocation, const Console& console) {
  Settings settings = invocation.settings;
  if (settings.resume && settings.out.empty())
    refuse("--resume needs --out, the folder of the run to go on with");
  const Batch batch(settings);
  if (!settings.out.empty() && !batch.shard_name().empty())
    settings.out += "/shard-" + batch.shard_name();
  Presentation shown{.notes = batch.source().notes()};
  Collector collector(batch, console);
  std::optional<OutputFolder> folder;
  std::optional<Journal> journal;
  if (!settings.out.empty() && console.is_leader) {
    folder.emplace(settings.out, invocation.plan());
    journal.emplace(settings.out, batch.fingerprint(), settings.resume);
    std::size_t kept = 0;
    for (const std::string& line : journal->earlier_lines())
      kept += collector.take(line, nullptr) ? 1 : 0;
    if (settings.resume)
      shown.notes.push_back(fmt::format("resumed after {}", count_of(kept, "group")));
  }
  fit_missing(batch, console, collector, journal ? &*journal : nullptr);
  if (!console.is_leader) return shown;
  if (const std::size_t left = collector.missing().size(); left > 0) {
    give_up("interrupted with {} to go. {}", count_of(left, "group"),
            journal ? "Run the same command with --resume." : "With --out, a run can be resumed.");
  }

  std::vector<OutputFile> files = {collector.finish()};
  const std::vector<GroupResult>& results = collector.results();
  if (folder && journal) {
    with_threads(settings.threads, [&] {
      for (OutputFile& file : batch_report(batch, results, settings))
        files.push_back(std::move(file));
    });
    folder->write(std::move(files));
    journal->finish(collector.lines());
  }
  shown.notes.push_back(batch_summary(results));
  shown.is_usable =
      results.empty() || std::any_of(results.begin(), results.end(),
                                     [](const GroupResult& r) { return r.status != "failed"; });
  return shown;
}

}  // namespace fracalib
