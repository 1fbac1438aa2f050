#pragma once

#include "jobs/fit.hpp"

namespace fracalib {

/// A file read once and split into groups, each of which can be fitted by itself on any thread.
class Batch {
 public:
  /// Refuses settings that would fail for every group.
  explicit Batch(Settings settings);

  struct Group {
    std::string name;
    Names keys;  ///< its value in each column of --by
    RowList rows;
  };

  /// Those of this shard, by name.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  [[nodiscard]] const Names& key_names() const { return key_names_; }
  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  /// "1-of-4", or empty.
  [[nodiscard]] const std::string& shard_name() const { return shard_name_; }

  /// A group that fails has the status "failed", no problem, and its reason as a warning.
  [[nodiscard]] FitResult fit(std::size_t group) const;

  /// Changes with the data, the model and every setting that affects a result.
  [[nodiscard]] std::string fingerprint() const;

 private:
  void split_into_groups();
  void keep_shard();
  [[nodiscard]] std::shared_ptr<const Problem> problem(const Group& group) const;

  Settings settings_;
  Source source_;
  Names key_names_;
  std::vector<Group> groups_;
  std::string shard_name_;
};

}  // namespace fracalib
