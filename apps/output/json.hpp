#pragma once

#include <string>

#include "jobs/batch.hpp"
#include "jobs/compare.hpp"
#include "jobs/reproduction.hpp"
#include "jobs/sweep.hpp"
#include "output/text_table.hpp"

/// The documents that docs/output.md describes.
namespace fracalib {

std::string json_text(const FitResult& fit);
std::string json_text(const SweepResult& sweep);
std::string json_text(const Comparison& comparison);
std::string json_text(const Analysis& analysis);
std::string json_text(const std::vector<Reproduction>& studies);
std::string json_text(const std::vector<Column>& columns, const std::vector<Warning>& warnings);
/// A list under `key`, with an object for each row.
std::string json_text(const std::string& key, const TextTable& table);

/// One line, with no line end.
std::string json_line(const Batch& batch, std::size_t group, const FitResult& fit);

/// What a batch needs of such a line.
struct GroupResult : Fit {
  std::string group;
  std::string origin;
};
/// Nothing if the line is cut short or damaged.
std::optional<GroupResult> read_json_line(const std::string& line);

}  // namespace fracalib
