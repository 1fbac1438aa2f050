#pragma once

#include <memory>
#include <optional>

#include "data/series_reader.hpp"
#include "datasets.hpp"
#include "objective/predictor.hpp"
#include "study/settings.hpp"

namespace fracalib {

/// One series of a study: series i is column i of the `Series`.
struct Observation {
  Target target;
  double weight = 1;
  std::vector<std::size_t> weight_columns;
};

/// What a saved study needs to know of its data.
struct DataRecord {
  std::string checksum;
  std::shared_ptr<const std::string> bytes;  ///< of a stream, if they were to be kept
};

/// A study's data, read once. Threads may share it.
class Source {
 public:
  /// With no model in `settings`, only the columns of --observe count.
  explicit Source(const Settings& settings);

  [[nodiscard]] const SeriesReader& reader() const { return *reader_; }
  [[nodiscard]] Series read_all() const { return reader_->read(reader_->table().all_rows()); }

  /// What the columns measure in the model of `settings`, which may differ from the first.
  [[nodiscard]] std::vector<Observation> observations(const Settings& settings) const;

  /// With a bundled data set's assumptions, and each @COLUMN replaced by its value in `rows`.
  [[nodiscard]] Settings complete(Settings settings, const RowList& rows, Names& notes) const;

  [[nodiscard]] const DataRecord& record() const { return record_; }
  /// What was assumed in reading, and whether the data have changed.
  [[nodiscard]] const Names& notes() const { return notes_; }
  [[nodiscard]] const std::optional<Dataset>& dataset() const { return dataset_; }

 private:
  struct Plan {
    std::vector<Observation> observations;
    std::vector<ColumnRequest> requests;
  };

  [[nodiscard]] Plan plan(const Settings& settings) const;
  Table read(const Settings& settings);

  std::optional<Dataset> dataset_;
  DataRecord record_;
  Names notes_;
  std::unique_ptr<SeriesReader> reader_;
};

/// The length of the unit of model time, for dates.
double days_per_unit(const Settings& settings);

}  // namespace fracalib
