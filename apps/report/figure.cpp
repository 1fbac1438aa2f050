#include "report/figure.hpp"

#include <cmath>

#include "data/calendar.hpp"
#include "output/text_table.hpp"

namespace fracalib {

std::vector<Column> figure_columns(const Figure& figure) {
  if (!figure.pairs.empty()) return figure.pairs;
  if (!figure.arrows.empty()) {
    std::vector<Column> columns = {{"flow"}, {"from"}, {"to"}};
    for (const Arrow& arrow : figure.arrows) {
      columns[0].text.push_back(arrow.label);
      columns[1].text.push_back(arrow.from ? figure.categories[*arrow.from] : "");
      columns[2].text.push_back(arrow.to ? figure.categories[*arrow.to] : "");
    }
    return columns;
  }
  if (figure.heat_map) {
    const HeatMap& map = *figure.heat_map;
    std::vector<Column> columns = {{figure.x_label}, {figure.y_label}, {map.label, map.values}};
    for (std::size_t i = 0; i < map.values.size(); ++i) {
      columns[0].numbers.push_back(map.x[i / map.y.size()]);
      columns[1].numbers.push_back(map.y[i % map.y.size()]);
    }
    return columns;
  }
  std::vector<Column> columns = {{"series"}, {figure.x_label}, {figure.y_label}};
  const auto add = [&](const std::string& label, const Vector& x, const Vector& y) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (std::isnan(x[i])) continue;
      columns[0].text.push_back(label);
      if (figure.has_dates) columns[1].text.push_back(iso_text(x[i]));
      if (!figure.has_dates) columns[1].numbers.push_back(x[i]);
      if (figure.categories.empty()) columns[2].numbers.push_back(y[i]);
      if (!figure.categories.empty())
        columns[2].text.push_back(figure.categories[std::lround(-y[i])]);
    }
  };
  for (const Trace& trace : figure.traces) {
    if (trace.style == Trace::Style::kRegion || trace.style == Trace::Style::kGuide) continue;
    const std::string label = trace.label.empty() ? figure.y_label : trace.label;
    const bool is_band = trace.style == Trace::Style::kBand;
    add(is_band ? label + ", lower" : label, trace.x, trace.y);
    if (is_band) add(label + ", upper", trace.x, trace.top);
  }
  return columns;
}

std::string escaped(std::string_view text) {
  std::string result = printable(text);
  for (const auto& [from, to] :
       {std::pair("&", "&amp;"), {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}}) {
    result = replace_all(std::move(result), from, to);
  }
  return result;
}

}  // namespace fracalib
