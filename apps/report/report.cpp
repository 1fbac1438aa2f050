#include "report/report.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fracalib {
namespace {

constexpr std::string_view kStyle = R"(
body { margin: 0 auto; max-width: 64rem; padding: 1.5rem 1rem 4rem; background: #fff; color: #222;
       font: 16px/1.5 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.2; margin: 0 0 .5rem }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .7rem; padding-bottom: .2rem; border-bottom: 1px solid #ddd }
.conclusion { font-size: 1.15rem; margin: 0 0 1rem }
.warning { margin: .5rem 0; padding: .5rem .8rem; border-left: 4px solid #d55e00; background: #fdf3ec }
.table { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4;
         overflow-wrap: break-word; max-width: 26rem }
th { border-bottom-color: #444; vertical-align: bottom }
.number { text-align: right }
td.number { white-space: nowrap }
.marked { background: #e6f1f8; font-weight: 600 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); gap: 1rem 1.5rem }
figure { margin: 0; max-width: 36rem; break-inside: avoid }
svg { display: block; width: 100%; height: auto }
figcaption { font-size: .85rem; color: #555; padding: 0 .7rem }
pre { padding: .7rem .9rem; background: #f5f5f5; font-size: .85rem; white-space: pre-wrap }
ul { padding-left: 1.2rem }
@media (max-width: 30rem) {
  table { font-size: .76rem }
  th, td { padding: .2rem .25rem }
  .wide, .wide tbody { display: block }
  .wide tr { display: flex; flex-wrap: wrap; padding: .2rem 0; border-bottom: 1px solid #e4e4e4 }
  .wide tr:first-child, .wide td:empty { display: none }
  .wide td { padding: 0 .4rem 0 .25rem; border: 0; white-space: normal; overflow-wrap: anywhere }
  .wide td:first-child { font-weight: 600 }
  .wide td.number::before { content: attr(data-heading) " "; color: #666 }
}
)";

Figure worded(Figure figure, const Wording& wording) {
  for (std::string* text : {&figure.title, &figure.x_label, &figure.y_label})
    *text = wording.phrase(*text);
  for (Trace& trace : figure.traces) trace.label = wording.phrase(trace.label);
  for (std::string& category : figure.categories) category = wording.name(category);
  for (Arrow& arrow : figure.arrows) arrow.label = wording.name(arrow.label);
  for (Column& column : figure.pairs) column.name = wording.phrase(column.name);
  if (figure.heat_map) figure.heat_map->label = wording.phrase(figure.heat_map->label);
  return figure;
}

// On a phone, each row of such a table becomes a line of labelled values.
bool is_wide(const TextTable& table) {
  constexpr std::size_t kPhoneCharacters = 44;
  std::size_t total = 0;
  for (const std::size_t width : table.widths()) total += width + 1;
  return total > kPhoneCharacters;
}

}  // namespace

Report::Report(const std::string& title, const Names& conclusions, Wording wording)
    : wording_(std::move(wording)), title_(wording_.title.empty() ? title : wording_.title) {
  body_ = "<h1>" + escaped(title_) + "</h1>\n";
  for (const std::string& text : conclusions)
    body_ += "<p class=\"conclusion\">" + escaped(text) + "</p>\n";
}

void Report::heading(const std::string& text) { body_ += "<h2>" + escaped(text) + "</h2>\n"; }

void Report::paragraph(const std::string& text) { body_ += "<p>" + escaped(text) + "</p>\n"; }

void Report::code(const std::string& text) { body_ += "<pre>" + escaped(text) + "</pre>\n"; }

void Report::list(const Names& items) {
  if (items.empty()) return;
  body_ += "<ul>\n";
  for (const std::string& item : items) body_ += "<li>" + escaped(item) + "</li>\n";
  body_ += "</ul>\n";
}

void Report::warnings(const std::vector<Warning>& warnings) {
  for (const Warning& warning : warnings) {
    body_ += fmt::format("<p class=\"warning\"><strong>{}:</strong> {}</p>\n",
                         escaped(warning.code), escaped(warning.message));
  }
}

void Report::table(const TextTable& plain) {
  const TextTable table = wording_.table(plain);
  if (table.rows.empty()) return;
  const auto row = [&](const Names& cells, std::string_view tag, bool is_marked) {
    body_ += is_marked ? "<tr class=\"marked\">" : "<tr>";
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::string attributes =
          table.is_numeric[k]
              ? fmt::format(R"( class="number" data-heading="{}")", escaped(table.header[k]))
              : "";
      body_ += fmt::format("<{0}{1}>{2}</{0}>", tag, attributes, escaped(cells[k]));
    }
    body_ += "</tr>\n";
  };
  body_ += fmt::format("<div class=\"table\"><table{}>\n", is_wide(table) ? " class=\"wide\"" : "");
  row(table.header, "th", false);
  for (std::size_t i = 0; i < table.rows.size(); ++i)
    row(table.rows[i], "td", table.marked_row == i);
  body_ += "</table></div>\n";
}

std::string plain_figure_name(const std::string& wanted) {
  std::string plain = wanted.substr(0, 60);
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return !is_letter(c) && !is_digit(c) && c != '_'; },
      '-');
  return plain;
}

std::string Report::unique_name(const std::string& wanted) {
  const std::string plain = plain_figure_name(wanted);
  std::string name = plain;
  for (int copy = 2; contains(names_, fold(name)); ++copy) name = fmt::format("{}-{}", plain, copy);
  names_.push_back(fold(name));
  return "figure-" + name;
}

void Report::figures(const std::vector<Figure>& figures) {
  body_ += "<div class=\"figures\">\n";
  for (Figure figure : figures) {
    figure.name = unique_name(figure.name);
    const std::string svg = svg_text(worded(figure, wording_));
    body_ +=
        "<figure>" + svg +
        (figure.caption.empty() ? "" : "<figcaption>" + escaped(figure.caption) + "</figcaption>") +
        "</figure>\n";
    files_.push_back({figure.name + ".svg", svg});
    files_.push_back({figure.name + ".csv", csv_text(figure_columns(figure))});
  }
  body_ += "</div>\n";
}

std::vector<OutputFile> Report::files() const {
  std::vector<OutputFile> all = files_;
  all.push_back({"report.html", fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                                            escaped(title_), kStyle, body_)});
  return all;
}

}  // namespace fracalib
