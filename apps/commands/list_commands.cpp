// The commands that only show: data, models and datasets.

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

// Says in words what a column's counts cover.
std::string describe_spans(const Series& series, std::size_t column) {
  double shortest = kInfinity;
  double longest = 0;
  std::optional<Span> first;
  for (std::size_t row = 0; row < series.size(); ++row) {
    const auto [start, end] = series.span(row, column);
    if (std::isnan(series.columns[column][row] + start)) continue;
    shortest = std::min(shortest, end - start);
    longest = std::max(longest, end - start);
    if (!first) first = series.days(row, column);
  }
  const std::string name = in_quotes(series.names[column]);
  if (!first || longest == 0)
    return fmt::format("nothing shows what period a count of {} covers", name);
  const std::string length =
      !series.has_uneven_spans(column) ? period_text(series.period, series.has_dates)
      : shortest == longest
          ? period_text({longest}, series.has_dates)
          : fmt::format("from {:g} to {:g}{}", shortest, longest, series.has_dates ? " days" : "");
  const std::string start = time_text(first->start, series.has_dates);
  return fmt::format("each count of {} covers {}; the first, {}", name, length,
                     first->start == first->end
                         ? start
                         : start + " to " + time_text(first->end, series.has_dates));
}

Presentation perform_data(const Invocation& invocation, const Console& /*console*/) {
  const Source source(specify(invocation.settings, kData));
  const Series series = source.read_all();
  Names notes = {fmt::format("{}: {} by {}; {} from {} to {}", series.source,
                             list_some(series.names), in_quotes(series.time_name),
                             count_of(series.size(), "row"), series.when(0),
                             series.when(series.size() - 1))};
  if (source.dataset()) notes.push_back("source: " + source.dataset()->source);
  for (const Names* more : {&source.notes(), &series.notes})
    notes.insert(notes.end(), more->begin(), more->end());
  for (std::size_t k = 0; k < series.names.size(); ++k) {
    if (series.holds_counts(k)) notes.push_back(describe_spans(series, k));
  }
  const auto columns = std::make_shared<const std::vector<Column>>(series_columns(series));
  return {.text = [=](const Console& /*console*/) { return csv_text(*columns); },
          .json = [=] { return json_text(*columns, series); },
          .columns = [=] { return *columns; },
          .notes = notes};
}

}  // namespace

CommandInfo data_command() {
  return {.id = kData,
          .name = "data",
          .subject = Subject::kData,
          .summary = "print the series as it was understood",
          .examples = {"data brazil-covid19 --observe 'increase(cases)' --to 2020-04-30"},
          .run = perform_data,
          .takes_several_models = true};
}

namespace {

Presentation perform_models(const Invocation& invocation, const Console& /*console*/) {
  if (!invocation.subject.empty()) {
    const ModelDefinition model = Model::load(invocation.subject).definition();
    TextTable table({"name", "file"});
    table.rows.push_back({model.name, model.text});
    return {.text = [=](const Console& /*console*/) { return model.text; },
            .json = [=] { return json_text("models", table); }};
  }
  TextTable table({"name", "states", "description"});
  for (const std::string& name : Model::bundled_names()) {
    const Model model = Model::load(name);
    table.rows.push_back(
        {name, join(model.definition().state_names(), " "), model.definition().description});
  }
  return {.text = [=](const Console& console) { return terminal_text(table, console.has_colour); },
          .json = [=] { return json_text("models", table); }};
}

}  // namespace

CommandInfo models_command() {
  return {.id = kList,
          .name = "models",
          .subject = Subject::kName,
          .summary = "list the bundled models, or print one as a file to edit",
          .examples = {"models", "models seir"},
          .run = perform_models};
}

namespace {

Presentation perform_datasets(const Invocation& /*invocation*/, const Console& /*console*/) {
  TextTable table({"name", "title", "source"});
  std::string text;
  for (const std::string& name : names_of(embedded_series())) {
    const Dataset dataset = find_dataset(name).value();
    table.rows.push_back({name, dataset.title, dataset.source});
    const Names& times = dataset.columns[0].text;
    text += fmt::format("{}{}\n{}  {}, {} {} to {}{}\n{}", text.empty() ? "" : "\n", name,
                        wrapped(dataset.title, 2), count_of(times.size(), "row"),
                        dataset.columns[0].name, times.front(), times.back(),
                        dataset.origin.empty() ? "" : "; origin " + dataset.origin,
                        wrapped("Source: " + dataset.source, 2));
  }
  return {.text = [=](const Console& /*console*/) { return text; },
          .json = [=] { return json_text("datasets", table); }};
}

}  // namespace

CommandInfo datasets_command() {
  return {.id = kList,
          .name = "datasets",
          .subject = Subject::kNone,
          .summary = "list the bundled data sets and their sources",
          .examples = {"datasets"},
          .run = perform_datasets};
}

}  // namespace fracalib
