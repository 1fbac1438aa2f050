#include "helpers.hpp"
#include "output/text_table.hpp"

namespace fracalib::testing {

TEST_CASE("names match whatever their case and accents") {
  CHECK(fold("  São  PAULO") == "sao paulo");
  CHECK(fold("Sa\u0303o Paulo") == "sao paulo");
  CHECK(fold("ŁÓDŹ") == "lodz");
  CHECK(fold("Đà Nẵng") == "da nang");
  CHECK(fold("İzmir") == "izmir");
  CHECK(fold("Gießen") == fold("GIESSEN"));
  CHECK(fold("ΛΆΡΙΣΑΣ") == fold("Λαρισας"));
  CHECK(fold("КИЇВ") == fold("Київ"));
  CHECK(fold("\xE9t\xE9") == "\xE9t\xE9");
}

TEST_CASE("a mark that makes another letter is kept") {
  CHECK(fold("さが") != fold("さか"));
  CHECK(fold("さが") == fold("さか\u3099"));
  CHECK(fold("мой") != fold("мои"));
  CHECK(fold("कुल") != fold("कल"));
}

TEST_CASE("a table's columns line up under wide and combining characters") {
  TextTable table({"place", ">n"});
  table.rows = {{"東京都", "1"}, {"Sa\u0303o", "2"}};
  const Names lines = split(terminal_text(table, false), '\n');
  CHECK(contains(lines, "東京都  1"));
  CHECK(contains(lines, "Sa\u0303o     2"));
}

}  // namespace fracalib::testing
