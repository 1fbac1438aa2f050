#include <algorithm>
#include <map>

#include "data/series.hpp"

namespace fracalib {

void insert_column(Series& series, std::size_t place, const Series& other) {
  const auto refuse_join = [&](std::string_view reason) {
    refuse(Location{other.source},
           "{} cannot be observed beside {}, since {}. Put both series in one file.",
           in_quotes(other.names[0]), series.source, reason);
  };
  if (series.has_dates != other.has_dates) refuse_join("only one of them goes by dates");
  if (series.dates_open_days != other.dates_open_days)
    refuse_join("only one of them dates a period by its first day");

  // For each time, this has its row in each of the two, if there is one.
  const std::array<const Series*, 2> parts = {&series, &other};
  std::map<double, std::array<std::optional<std::size_t>, 2>> rows;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (std::size_t row = 0; row < parts[part]->size(); ++row) {
      if (std::exchange(rows[parts[part]->times[row]][part], row))
        refuse_join("a time is repeated");
    }
  }
  const auto spread_out = [&](std::size_t part, const Vector& values) {
    Vector all;
    for (const auto& [time, places] : rows) {
      const std::optional<std::size_t> row = places[part];
      if (!values.empty()) all.push_back(row ? values[*row] : kNaN);
    }
    return all;
  };

  Series joined = series;
  joined.times = joined.ends = {};
  joined.lines = {};
  for (const auto& [time, places] : rows) {
    const auto [own, its] = places;
    if (own && its && series.end_of_row(*own) != other.end_of_row(*its))
      refuse_join("their periods end at different times");
    joined.times.push_back(time);
    joined.ends.push_back(own ? series.end_of_row(*own) : other.end_of_row(its.value_or(0)));
    joined.lines.push_back(own ? series.lines[*own] : 0);
  }
  if (joined.ends == joined.times) joined.ends.clear();
  joined.starts.resize(joined.columns.size());
  for (std::vector<Vector>* lists : {&joined.columns, &joined.starts}) {
    for (Vector& values : *lists) values = spread_out(0, values);
  }
  const auto at = static_cast<std::ptrdiff_t>(place);
  joined.names.insert(joined.names.begin() + at, other.names[0]);
  joined.columns.insert(joined.columns.begin() + at, spread_out(1, other.columns[0]));
  joined.starts.insert(joined.starts.begin() + at,
                       other.holds_counts(0) ? spread_out(1, other.starts[0]) : Vector());
  joined.notes.insert(joined.notes.end(), other.notes.begin(), other.notes.end());
  series = std::move(joined);
}

}  // namespace fracalib
