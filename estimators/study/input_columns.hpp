#pragma once

#include <mutex>

#include "study/specification.hpp"

namespace fracalib {

/// A column that drives a model, in the data's own times.
struct InputSeries {
  TimeTable table;
  bool is_rate = false;  ///< per unit of those times
};

/// These go by the names that expressions use, such as "@rain" and "spread(@doses)".
using Inputs = std::map<std::string, InputSeries>;

/// Finds the columns that formulas read, in the data and in the joined files. Threads may share it.
class InputColumns {
 public:
  /// `data` may be null, and must outlive it.
  InputColumns(const DataSpec& spec, const Table* data);
  /// Call this if the table has moved.
  void take_data_from(const Table& data) { data_ = &data; }

  /// `--set NAME=@...` names one column if there is one of all that name. Otherwise it is an
  /// expression.
  [[nodiscard]] Formula formula_of(const ColumnChoice& choice) const;

  /// Returns the joined file that has this column, or an empty text.
  [[nodiscard]] std::string joined_file_with(const std::string& column) const;

  /// Reads all that the formulas use. `keys` are a group's values in the columns of --by, or none.
  [[nodiscard]] Inputs read(const std::vector<Formula>& formulas, const DataSpec& spec,
                            const Names& keys, Names& notes) const;

  /// Reads a series of a joined file that is to be observed.
  [[nodiscard]] Series read_observed(const ColumnRequest& request, const Names& keys) const;

  /// Returns whether the times of the inputs that were read are dates, or nothing if none was.
  [[nodiscard]] std::optional<bool> has_dates() const;

 private:
  struct OpenColumn {
    std::unique_ptr<SeriesReader> reader;
    Indices keys;                   ///< those of --by that its file has
    std::map<Names, RowList> rows;  ///< by their values in those

    [[nodiscard]] RowList rows_of(const Names& group) const;
  };

  [[nodiscard]] const Table& table_with(const std::string& column, const Location& where) const;
  const OpenColumn& open(const std::string& name, const Names& inputs, const Location& where) const;

  [[nodiscard]] OpenColumn open_in(const Table& table, const ColumnRequest& request,
                                   SeriesOptions options, const Names& inputs) const;

  DataSpec spec_;
  const Table* data_;
  std::vector<Table> joined_;
  mutable std::mutex turn_;
  mutable std::map<std::string, OpenColumn> open_;
  mutable std::map<std::string, OpenColumn> observed_;
};

/// Returns the headers of the columns that the formulas read.
Names columns_in(const std::vector<Formula>& formulas);

/// Gives the model's dates and inputs their places in model time.
void place_in_time(ModelDefinition& model, const TimeAxis& axis, const Inputs& inputs);

}  // namespace fracalib
