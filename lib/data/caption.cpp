#include "data/caption.hpp"

#include "data/cell_kind.hpp"
#include "data/words.hpp"

namespace fracalib {
namespace {

constexpr std::string_view kMeasures =
    "cases case casos caso cas casi falle faelle fall gevallen deaths death obitos mortes muertes "
    "deces decessi todesfalle infections infecciones infektionen confirmed confirmados positives "
    "positivi admissions hospitalizations hospitalisations count counts reported";
constexpr std::string_view kPerPeriod =
    "daily weekly biweekly monthly diarios diarias semanais semanales";
constexpr std::string_view kAfterNewInPlaces =
    "york zealand jersey mexico south hampshire caledonia brunswick guinea delhi orleans england";
constexpr std::string_view kDays =
    "d day days dia dias dies tage tagen tag jours jour giorni dagen dagar dage dni";
constexpr std::string_view kWeeks = "week weeks semana semanas woche wochen semaine semaines";
constexpr std::string_view kRecent =
    "last past previous prior ultimos ultimas ultima letzte letzten derniers ultimi sum soma suma "
    "summe";
constexpr std::string_view kRolling = "rolling roll moving trailing movel movil glissant gleitend";
constexpr std::string_view kAverage =
    "average avg mean ma smoothed media promedio moyenne mittel mittelwert schnitt";

double unit_in_days(const std::string& word) {
  return is_one_of(word, kDays) ? 1 : (is_one_of(word, kWeeks) ? 7 : 0);
}

bool says_new_cases(std::string_view text, bool is_header) {
  for (const char* word : {"新規", "新增", "신규", "추가"}) {
    if (text.find(word) != std::string_view::npos) return true;
  }
  const bool names_measure = mentions(text, kMeasures);
  const bool is_per_period =
      mentions(text, kPerPeriod) ||
      (mentions(text, "per por pro") && unit_in_days(words_of(text).back()) > 0);
  if (is_one_of(text, kPerPeriod) ||
      (is_per_period && names_measure && !mentions(text, words::kTotal)))
    return true;
  if (!mentions(text, words::kNew) || mentions(text, kAfterNewInPlaces)) return false;
  // Many a label is the name of a place, such as New Haven.
  const std::size_t space = text.find(' ');
  const bool may_be_place =
      space != std::string_view::npos && text[space + 1] >= 'A' && text[space + 1] <= 'Z';
  return is_header || names_measure || !may_be_place;
}

// Numbers and words in their order, with "seven" as 7.
Names terms_of(std::string_view text) {
  Names terms;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
    const bool is_number = is_digit(text[start]);
    while (end < text.size() && is_digit(text[end]) == is_number) ++end;
    const std::string_view part = text.substr(start, end - start);
    for (const std::string& term : is_number ? Names{std::string(part)} : words_of(part)) {
      terms.push_back(is_one_of(term, "seven sete siete sieben sept") ? "7"
                      : is_one_of(term, "fourteen catorce")           ? "14"
                      : term == "two"                                 ? "2"
                                                                      : term);
    }
  }
  return terms;
}

// "Deaths within 28 days", "deaths28Days" and "30-day mortality" define a case, and no window. So a
// long one needs a word such as "last" to count.
double days_named(std::string_view text) {
  constexpr double kLongestUnsaid = 21;
  if (mentions(text, "within dentro innerhalb after age aged")) return 0;
  std::string spelled(text);
  for (const char* days : {"日間", "일간", "天"}) spelled = replace_all(spelled, days, " days ");
  const bool is_recent = mentions(text, kRecent) || mentions(text, kRolling);
  const Names terms = terms_of(spelled);
  for (std::size_t k = 1; k < terms.size(); ++k) {
    const bool is_last_one = is_one_of(terms[k - 1], kRecent);
    const double days =
        unit_in_days(terms[k]) * parse_number(terms[k - 1]).value_or(is_last_one ? 1 : 0);
    const bool is_range =
        k > 1 && all_digits(terms[k - 2]) && terms[k - 2] != "19";  // of ages, but not COVID-19
    if (days > 1 && !is_range && days <= (is_recent ? 400 : kLongestUnsaid)) return days;
  }
  // As in "cases_sum7" and "rolling_14".
  for (const char* days : {"7", "14"}) {
    if (is_recent && contains(terms, days)) return std::stod(days);
  }
  return 0;
}

double lone_week_or_two(std::string_view text) {
  Names numbers = terms_of(text);
  std::erase_if(numbers, [](const std::string& term) { return !all_digits(term); });
  return numbers == Names{"7"} ? 7 : (numbers == Names{"14"} ? 14 : 0);
}

}  // namespace

Caption Caption::of(std::string_view text, bool is_header) {
  Caption caption;
  if (text.size() > 200) return caption;
  caption.says_new = says_new_cases(text, is_header);
  caption.says_running = mentions(text, words::kRunning);
  caption.says_total = mentions(text, words::kTotal);
  caption.says_rolling = mentions(text, kRolling);
  caption.window = days_named(text);
  caption.says_average = (caption.says_rolling || caption.window > 0) && mentions(text, kAverage);
  if (caption.window > 0 || caption.says_running) return caption;
  if (is_header && !all_digits(text)) caption.possible_window = lone_week_or_two(text);
  if (!caption.says_new && !caption.says_total && !mentions(text, kMeasures)) return caption;
  if (mentions(text, "weekly week semanais semanales")) caption.window = 7;
  if (mentions(text, "biweekly fortnight fortnightly")) caption.window = 14;
  caption.is_window_a_word = caption.window > 0;
  return caption;
}

void Caption::add(const Caption& other) {
  says_new = says_new || other.says_new;
  says_running = says_running || other.says_running;
  says_total = says_total || other.says_total;
  says_rolling = says_rolling || other.says_rolling;
  says_average = says_average || other.says_average;
  if (window > 0) return;
  window = other.window;
  is_window_a_word = other.is_window_a_word;
}

Caption::Caption(const Table& table, std::size_t column) : Caption(of(table.names[column], true)) {
  const auto has_value = [&](std::size_t row) {
    return kind_of(table.cell(row, column)) == CellKind::kNumber;
  };
  std::size_t first = 0;
  while (first < table.size() && !has_value(first)) ++first;
  for (std::size_t labels = 0; first < table.size() && labels < table.names.size(); ++labels) {
    const std::string_view label = table.cell(first, labels);
    if (kind_of(label) != CellKind::kText) continue;
    const Caption own = of(label, false);
    bool is_shared = own != Caption();
    std::string_view agreed = label;
    for (std::size_t row = first; is_shared && row < table.size(); ++row) {
      const std::string_view cell = table.cell(row, labels);
      if (cell == agreed || !has_value(row)) continue;
      is_shared = of(cell, false) == own;
      agreed = cell;
    }
    if (is_shared) add(own);
  }
}

}  // namespace fracalib
