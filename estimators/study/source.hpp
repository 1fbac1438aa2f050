#pragma once

#include <memory>
#include <optional>

#include "datasets.hpp"
#include "study/cases.hpp"

namespace fracalib {

/// The rows that have the same values in the columns of --by.
struct RowGroup {
  std::string name;
  Names keys;  ///< its value in each of those columns
  RowList rows;
};

/// A study's data, read once. Threads may share it.
class Source {
 public:
  /// With no model in `spec`, only the columns of --observe count.
  explicit Source(const Specification& spec);

  [[nodiscard]] const Table& table() const { return reader_->table(); }
  [[nodiscard]] const SeriesReader& reader() const { return *reader_; }
  [[nodiscard]] Series read_all() const { return series_of(table().all_rows()); }

  /// Returns the columns of --by, as the table heads them.
  [[nodiscard]] Names key_names() const;
  /// Returns the groups, sorted by name.
  [[nodiscard]] std::vector<RowGroup> groups() const;

  /// Returns the cases of one fit to all the rows, which is a joint one if they are in groups.
  [[nodiscard]] Cases cases(const Specification& spec) const;
  /// Returns the cases of a fit to these rows alone.
  [[nodiscard]] Cases cases(const Specification& spec, const RowList& rows) const;
  /// Returns what the columns measure in the model of `spec`, which may differ from the first.
  [[nodiscard]] ObservationPlan plan(const Specification& spec) const;

  [[nodiscard]] bool observes_joined_file() const { return !joined_requests_.empty(); }

  [[nodiscard]] const DataRecord& record() const { return record_; }
  /// What was assumed in reading, and whether the data have changed.
  [[nodiscard]] const Names& notes() const { return notes_; }
  [[nodiscard]] const std::optional<Dataset>& dataset() const { return dataset_; }

 private:
  void open(const Specification& spec);
  Table read(const DataSpec& data, const std::vector<ColumnRequest>& requests, const Names& keys);
  [[nodiscard]] Series series_of(const RowList& rows) const;
  /// Returns the values that the rows all have in the columns of --by, or none if they differ.
  [[nodiscard]] Names keys_of(const RowList& rows) const;
  void guess_new_cases(const Specification& spec);
  [[nodiscard]] bool rises_and_falls_in_most_groups() const;
  [[nodiscard]] Cases without_groups(const Specification& spec) const;
  [[nodiscard]] Cases jointly(const Specification& spec) const;
  [[nodiscard]] GroupCases group_cases(const Specification& spec, const RowList& rows) const;

  std::optional<Dataset> dataset_;
  DataRecord record_;
  Names notes_;
  Doubts doubts_;
  bool has_new_cases_ = false;  ///< in a column for which the study names no output
  void add_inputs(const Specification& spec, const RowList& rows, GroupCases& group,
                  Names& notes) const;

  ColumnList key_columns_;
  std::unique_ptr<SeriesReader> reader_;
  std::unique_ptr<InputColumns> input_columns_;
  std::map<std::size_t, ColumnRequest>
      joined_requests_;  ///< by their places among all the requests
};

/// Returns a group's values in the `count` columns of --by, which its name is made of.
Names keys_in_group_name(const std::string& name, std::size_t count);

}  // namespace fracalib
