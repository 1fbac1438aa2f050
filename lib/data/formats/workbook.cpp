#include "data/formats/workbook.hpp"

#include <algorithm>

#include "data/cell_kind.hpp"
#include "data/formats/sheet.hpp"
#include "data/guesses.hpp"
#include "support/vector.hpp"

namespace fracalib {
namespace {

constexpr const char* kUsualWorkbook = "xl/workbook.xml";
constexpr std::size_t kValuesOfATable = 6;

std::string part_of_type(const std::vector<Relationship>& all, std::string_view type,
                         const std::string& usual) {
  const auto found = std::find_if(all.begin(), all.end(), [&](const Relationship& relationship) {
    return relationship.type == type;
  });
  return found == all.end() ? usual : found->part;
}

// How many values stand as in a table: side by side, alone in their row, or as a time under a time.
// A cover has few, each after its caption.
std::size_t tabulated_values(RecordSource& sheet) {
  constexpr int kRowsInspected = 300;
  std::size_t total = 0;
  std::vector<bool> times_above;
  Record record;
  for (int row = 0; row < kRowsInspected && sheet.next(record); ++row) {
    std::size_t values = 0;
    std::size_t filled = 0;
    bool continues_times = false;
    times_above.resize(record.cells.size());
    for (std::size_t k = 0; k < record.cells.size(); ++k) {
      const CellKind kind = kind_of(record.cells[k]);
      const bool is_time = kind == CellKind::kTime || month_named(record.cells[k]);
      continues_times = continues_times || (is_time && times_above[k]);
      times_above[k] = is_time;
      values += is_value(kind) || is_time ? 1 : 0;
      filled += record.cells[k].empty() ? 0 : 1;
    }
    if (values >= 2 || values == filled || continues_times) total += values;
  }
  return total;
}

class Workbook {
 public:
  explicit Workbook(const ZipArchive& archive) : archive_(archive) {
    const std::string name =
        part_of_type(relationships_of(archive, ""), "officeDocument", kUsualWorkbook);
    if (name.ends_with(".bin")) refuse_as_other_format();
    const XmlPart part(archive, name);
    if (!is_called(part.root(), "workbook")) refuse_as_other_format();
    const std::vector<Relationship> related = relationships_of(archive, name);
    cells_ = std::make_shared<const WorkbookCells>(
        XmlPart(archive, part_of_type(related, "sharedStrings", "xl/sharedStrings.xml")).root(),
        XmlPart(archive, part_of_type(related, "styles", "xl/styles.xml")).root(),
        child(part.root(), "workbookPr").attribute("date1904").as_bool());
    for (const auto& sheet : child(part.root(), "sheets").children()) list(sheet, related);
  }

  [[nodiscard]] std::unique_ptr<RecordSource> open(const std::string& wanted) const {
    const std::size_t chosen = wanted.empty() ? sheet_with_table() : sheet_called(wanted);
    if (tabs_[chosen].is_chart) {
      refuse(where(), "the sheet {} is a chart. Choose another with `sheet`: {}.",
             in_quotes(names_[chosen]), list_some(names_));
    }
    if (!archive_.has(tabs_[chosen].part)) {
      refuse(where(), "this workbook is damaged: the sheet {} is missing. Save it again.",
             in_quotes(names_[chosen]));
    }
    Names notes;
    if (wanted.empty() && names_.size() > 1)
      guess::kSheetWithTable.tell(notes, in_quotes(names_[chosen]), list_some(names_));
    return std::make_unique<Sheet>(archive_, tabs_[chosen].part, cells_, notes);
  }

 private:
  struct Tab {
    std::string part;
    bool is_shown = true;
    bool is_chart = false;
  };

  [[nodiscard]] Location where() const { return {archive_.name()}; }

  [[noreturn]] void refuse_as_other_format() const {
    refuse(where(), "this is an Office file, but no .xlsx workbook. Save it as .xlsx or CSV.");
  }

  void list(const pugi::xml_node& sheet, const std::vector<Relationship>& related) {
    names_.emplace_back(sheet.attribute("name").value());
    Tab& tab = tabs_.emplace_back();
    tab.is_shown = std::string_view(sheet.attribute("state").as_string("visible")) == "visible";
    const std::string_view id =
        sheet.find_attribute([](const auto& a) { return is_called(a, "id"); }).value();
    for (const Relationship& relationship : related) {
      if (relationship.id != id) continue;
      tab.part = relationship.part;
      tab.is_chart = relationship.type == "chartsheet";
    }
  }

  [[nodiscard]] std::size_t sheet_called(const std::string& wanted) const {
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (fold(names_[i]) == fold(wanted)) return i;
    }
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (wanted == std::to_string(i + 1)) return i;
    }
    refuse(where(), "there is no sheet {}. {}", in_quotes(wanted), suggest(wanted, names_));
  }

  // The first, if it is a table; or else the only one that is.
  [[nodiscard]] std::size_t sheet_with_table() const {
    Indices shown;
    for (std::size_t i = 0; i < tabs_.size(); ++i) {
      if (tabs_[i].is_shown && !tabs_[i].is_chart) shown.push_back(i);
    }
    if (shown.empty())
      refuse(where(), "no sheet with cells is shown. Name one with `sheet`: {}.",
             list_some(names_));
    if (shown.size() == 1) return shown[0];
    Names tables;
    std::size_t fullest = shown[0];
    std::size_t most = 0;
    for (const std::size_t i : shown) {
      Sheet sheet(archive_, tabs_[i].part, cells_);
      const std::size_t values = tabulated_values(sheet);
      if (values >= kValuesOfATable && i == shown[0]) return i;
      if (values >= kValuesOfATable) tables.push_back(names_[i]);
      if (values > most) fullest = i;
      most = std::max(most, values);
    }
    if (tables.size() > 1)
      refuse(where(), "several sheets hold tables: {}. Choose one with `sheet`.",
             list_some(tables));
    return fullest;
  }

  const ZipArchive& archive_;
  std::shared_ptr<const WorkbookCells> cells_;
  Names names_;
  std::vector<Tab> tabs_;
};

}  // namespace

bool is_office_file(const ZipArchive& archive) {
  return archive.has("_rels/.rels") || archive.has(kUsualWorkbook);
}

std::unique_ptr<RecordSource> open_workbook(const ZipArchive& archive, const std::string& sheet) {
  return Workbook(archive).open(sheet);
}

}  // namespace fracalib
