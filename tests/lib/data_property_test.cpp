#include "data/calendar.hpp"
#include "helpers.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

std::string pick(Random& random, const Names& choices) {
  return choices[random.below(choices.size())];
}

// One consistent way to write a file, drawn at random.
struct Dialect {
  explicit Dialect(Random& random)
      : separator(pick(random, {",", ";", "\t", "|"})),
        line_end(pick(random, {"\n", "\r\n", "\r"})),
        date(pick(random, {"{0}-{1:02}-{2:02}", "{2:02}/{1:02}/{0}", "{1}/{2}/{0}", "{2}.{1}.{0}",
                           "{2} {3} {0}", "{3} {2}, {0}", "{0}{1:02}{2:02}",
                           "{0}-{1:02}-{2:02} 12:00:00"})),
        mark(pick(random, {".", ","})),
        grouping(pick(random, {"", " ", mark == "." ? "," : "."})),
        quotes_all(random.below(3) == 0) {}

  [[nodiscard]] std::string line(Names cells) const {
    for (std::string& cell : cells) {
      if (quotes_all || cell.find(separator) != std::string::npos)
        cell = fmt::format("\"{}\"", cell);
    }
    return join(cells, separator) + line_end;
  }

  [[nodiscard]] std::string day_text(double day) const {
    const CivilDate civil = civil_date(day);
    const Names months = {"jan",   "Fev", "marzo", "April", "mai", "Jun",
                          "julio", "ago", "set",   "Oct",   "nov", "dez"};
    return fmt::format(fmt::runtime(date), civil.year, civil.month, civil.day,
                       months[static_cast<std::size_t>(civil.month - 1)]);
  }

  [[nodiscard]] std::string number_text(double value) const {
    std::string text = exact_text(std::floor(value));
    for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, grouping);
    return value == std::floor(value) ? text : text + mark + "5";
  }

  std::string separator;
  std::string line_end;
  std::string date;
  std::string mark;
  std::string grouping;
  bool quotes_all;
};

std::string as_utf16(const std::string& ascii, bool is_big_endian) {
  std::string bytes = is_big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += is_big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

}  // namespace

TEST_CASE("a series written in a random dialect reads back or is refused as ambiguous") {
  const Scratch scratch;
  int accepted = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Random random(seed);
    const Dialect dialect(random);
    const double first = 17000 + static_cast<double>(random.below(3000));
    const double step = random.below(2) == 0 ? 1 : 7;
    const double fraction = random.below(2) == 0 ? 0 : 0.5;
    const std::size_t count = 3 + random.below(40);
    std::string expected = "time,cases\n";
    Names lines;
    for (std::size_t i = 0; i < count; ++i) {
      const double day = first + step * static_cast<double>(i);
      const double value =
          std::floor(std::pow(1e7, random.uniform())) + fraction * static_cast<double>(i % 2);
      const bool is_missing = i > 1 && random.below(8) == 0;
      if (!is_missing) expected += fmt::format("{},{}\n", iso_text(day), value);
      lines.push_back(dialect.line(
          {"Rio, RJ", dialect.day_text(day),
           is_missing ? pick(random, {"", "NA", "X", "-"}) : dialect.number_text(value)}));
    }
    if (random.below(2) == 0) std::shuffle(lines.begin(), lines.end(), random);
    std::string content = dialect.line({"place", "date", "cases"}) +
                          join(lines, random.below(4) == 0 ? dialect.line_end : "");
    if (random.below(2) == 0)
      content = dialect.line({"Cases in 2020"}) + dialect.line_end + content +
                dialect.line({"Source: survey 12"});
    CAPTURE(seed, content);
    const Output output = run(
        "data " + scratch.write("cases.csv",
                                random.below(3) == 0 ? as_utf16(content, seed % 2 == 0) : content));
    if (output.status == 0) {
      REQUIRE(output.out == expected);
      ++accepted;
    } else {
      REQUIRE_THAT(output.error, Contains("ambiguous"));
    }
  }
  CHECK(accepted > 370);
}

TEST_CASE("a file with random damage never crashes the reader") {
  const Scratch scratch;
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    Random random(seed);
    std::string content =
        "Title\nplace;date;cases\n\"A\";13/03/2020;1.234,5\nA;14/03/2020;7\nA;15/03/"
        "2020;NA\nTotal;;8\n";
    for (int k = 0; k < 3; ++k)
      content[random.below(content.size())] = static_cast<char>(random.below(256));
    const int status = run("data " + scratch.write("cases.csv", content)).status;
    CAPTURE(seed);
    REQUIRE((status == 0 || status == 2));
  }
}

}  // namespace fracalib::testing
