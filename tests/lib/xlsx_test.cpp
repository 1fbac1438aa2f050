#include "lib/data_helpers.hpp"

namespace fracalib::testing {
namespace {

std::string write_workbook(const Scratch& scratch, const std::string& rows,
                           const std::string& properties = "") {
  const std::map<std::string, std::string> parts = {
      {"xl/workbook.xml",
       "<workbook>" + properties +
           R"(<sheets><sheet name="Read me" r:id="a"/><sheet name="Casos" r:id="b"/></sheets></workbook>)"},
      {"xl/_rels/workbook.xml.rels",
       R"(<Relationships><Relationship Id="a" Target="one.xml"/><Relationship Id="b" Target="/xl/two.xml"/></Relationships>)"},
      {"xl/sharedStrings.xml",
       "<sst><si><t>date</t></si><si><r><t>ca</t></r><r><t>ses</t></r></si></sst>"},
      {"xl/styles.xml",
       R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yy"/><numFmt numFmtId="165" formatCode="0 &quot;days&quot;"/></numFmts>)"
       R"(<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>)"},
      {"xl/one.xml",
       R"(<worksheet><sheetData><row><c t="inlineStr"><is><t>Notes</t></is></c></row></sheetData></worksheet>)"},
      {"xl/two.xml",
       R"(<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c r="C2" t="s"><v>1</v></c></row>)" +
           rows + "</sheetData></worksheet>"}};
  return scratch.write("book.xlsx", zipped(parts));
}

}  // namespace

TEST_CASE("a workbook gives its dates and cached formula values") {
  const Scratch scratch;
  const std::string rows =
      R"(<row r="3"><c r="B3" s="1"><v>43891</v></c><c r="C3" s="3"><v>1.234</v></c></row>)"
      R"(<row r="4"><c r="B4" s="2"><v>43892</v></c><c r="C4"><f>C3*2</f><v>2.468</v></c></row>)"
      R"(<row r="5"><c r="B5" s="2"><v>43893</v></c><c r="C5" t="e"><v>#N/A</v></c></row>)";
  const std::string path = write_workbook(scratch, rows);
  CHECK(run("data " + path + " --sheet casos").out ==
        "time,cases\n2020-03-01,1.2340\n2020-03-02,2.4680\n");
  CHECK(run("data " + path + " --sheet 2").status == 0);
  CHECK(run("data " + path).out == run("data " + path + " --sheet 2").out);
  CHECK_THAT(refusal("data " + path + " --sheet 1"), Contains("no rows of numbers"));
  CHECK_THAT(refusal("data " + path + " --sheet Cases"), Contains("Did you mean 'Casos'"));
  CHECK_THAT(
      run("data --sheet 2 " + write_workbook(scratch, rows, R"(<workbookPr date1904="1"/>)")).out,
      Contains("2024-03-02,1.234"));
}

TEST_CASE("the sheet with the table is found behind charts and covers") {
  const auto table = [](const std::string& last) {
    return sheet_xml({{"t", "n"}, {"1", "5"}, {"2", "7"}, {"3", last}});
  };
  const std::string cover =
      sheet_xml({{"Weekly report"}, {"Year", "2024"}, {"Updated", "2024-03-01"}});
  const std::string book = workbook({{"Chart", ""}, {"Cover", cover}, {"Data", table("9")}});
  CHECK(rows(book) == "1=5 2=7 3=9");
  CHECK_THAT(refused(book, "--sheet Chart"), Contains("is a chart"));
  CHECK(rows(workbook({{"A", table("9")}, {"B", table("8")}})) == "1=5 2=7 3=9");
  CHECK_THAT(refused(workbook({{"Cover", cover}, {"A", table("9")}, {"B", table("8")}})),
             Contains("tables: A, B") && Contains("--sheet"));
}

TEST_CASE("every format of a date gives a date and no other does") {
  const auto first_row = [](const std::string& format) {
    return rows(workbook({{"A", sheet_xml({{"t", "n"}, {"43891@1", "5"}})}}, {format}));
  };
  for (const char* format : {"14", "17", "22", "27", "31", "34", "36", "50", "58", "71", "74", "77",
                             "81", "mmmm", "[$-416]mmm", "YYYY"}) {
    CAPTURE(format);
    CHECK(first_row(format) == "2020-03-01=5");
  }
  for (const char* format :
       {"1", "20", "46", "49", "General", "mm:ss", "[mm]", "0.0 \"m\"", "[Magenta]0.0"}) {
    CAPTURE(format);
    CHECK(first_row(format) == "43891=5");
  }
}

TEST_CASE("a merged label belongs to each of its rows and a merged count to one") {
  const std::string sheet = sheet_xml({{"place", "year", "week", "n"},
                                       {"East", "2024", "1", "5"},
                                       {"", "", "2", "7"},
                                       {"", "", "3", ""},
                                       {"West", "", "1", "9"}},
                                      {"A2:A4", "B2:B5", "D3:D4"});
  CHECK(rows(workbook({{"A", sheet}}), "--where place=East") == "2023-12-31=5 2024-01-07=7");
  CHECK(rows(workbook({{"A", sheet}}), "--where place=West") == "2023-12-31=9");
}

TEST_CASE("escaped characters in a workbook are read") {
  const std::string sheet =
      sheet_xml({{"t", "new_x000D_\ncases", "_x005F_x0041_"}, {"1_x000D_", "5", "6"}});
  CHECK(read(workbook({{"A", sheet}}), "--observe 'new cases' --observe _x0041_").out ==
        "time,\"new\ncases\",_x0041_\n1,5,6\n");
}

TEST_CASE("a damaged workbook or a formula with no value is refused") {
  const Scratch scratch;
  const std::string path = write_workbook(
      scratch,
      R"(<row r="3"><c r="B3"><v>1</v></c><c r="C3"><v>5</v></c></row><row r="4"><c r="B4"><v>2</v></c><c r="C4"><f>C3</f></c></row>)");
  CHECK_THAT(refusal("data --sheet 2 " + path), Contains("book.xlsx:4") && Contains("formula"));
  CHECK_THAT(refusal("data " + scratch.write("cut.xlsx", read_file(path).substr(0, 300))),
             Contains("damaged"));
  CHECK_THAT(refusal("data " + scratch.write("old.xls", "\xD0\xCF\x11\xE0....")),
             Contains("Save it as .xlsx"));
}

}  // namespace fracalib::testing
