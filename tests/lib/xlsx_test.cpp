#include <zip.h>

#include <map>

#include "helpers.hpp"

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
  std::string path = scratch.path("book.xlsx");
  zip_t* const archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, text] : parts)
    zip_file_add(archive, name.c_str(), zip_source_buffer(archive, text.data(), text.size(), 0), 0);
  REQUIRE(zip_close(archive) == 0);
  return path;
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
  CHECK_THAT(refusal("data " + path), Contains("--sheet"));
  CHECK_THAT(refusal("data " + path + " --sheet Cases"), Contains("Did you mean 'Casos'"));
  CHECK_THAT(
      run("data --sheet 2 " + write_workbook(scratch, rows, R"(<workbookPr date1904="1"/>)")).out,
      Contains("2024-03-02,1.234"));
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
