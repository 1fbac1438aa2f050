#pragma once

#include <string>

#include "jobs/backtest.hpp"
#include "jobs/batch.hpp"
#include "jobs/compare.hpp"
#include "jobs/sweep.hpp"
#include "output/text_table.hpp"
#include "published/reproduction.hpp"
#include "uses/control.hpp"
#include "uses/scenarios.hpp"
#include "uses/sensitivity.hpp"

/// The documents that docs/output.md describes.
namespace fracalib {

std::string json_text(const FittedModel& fit);
std::string json_text(const SweepResult& sweep);
std::string json_text(const ComparisonResult& comparison);
std::string json_text(const BacktestResult& backtest);
std::string json_text(const Analysis& analysis);
std::string json_text(const ScenariosResult& result);
std::string json_text(const SensitivityResult& result);
std::string json_text(const ControlResult& result);
std::string json_text(const std::vector<Reproduction>& studies);
std::string json_text(const std::vector<Column>& columns, const std::vector<Warning>& warnings);
/// The columns of a series, with what each measures.
std::string json_text(const std::vector<Column>& columns, const Series& series);
/// A list under `key`, with an object for each row.
std::string json_text(const std::string& key, const TextTable& table);

/// What a batch keeps of one group's fit.
struct GroupResult : Fit {
  std::string group;
  double origin = kNaN;
  std::string origin_date;  ///< in its place, if the data have dates
  std::string line;         ///< its document, on one line with no end
};

GroupResult group_result(const Names& key_names, const RowGroup& group, const FittedModel& fit);
/// A line from a journal or from another process. Nothing if it is cut short or damaged.
std::optional<GroupResult> read_json_line(const std::string& line);
std::string json_text(const std::vector<GroupResult>& results);

}  // namespace fracalib
