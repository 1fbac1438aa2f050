#include "lib/data_helpers.hpp"

namespace fracalib::testing {
namespace {

constexpr const char* kSmallTable = "t,n\n1,5\n2,7\n";

}  // namespace

TEST_CASE("packed files are read as they are") {
  CHECK(rows(gzipped(kSmallTable)) == "1=5 2=7");
  CHECK(rows(gzipped(kSmallTable) + gzipped("3,9\n") + std::string(5, '\0')) == "1=5 2=7 3=9");
  CHECK(rows(zipped(
            {{"data/a.csv", kSmallTable}, {"README.txt", "Read me"}, {"__MACOSX/._a.csv", "x"}})) ==
        "1=5 2=7");
  CHECK(rows(zipped({{"a.csv.gz", gzipped(kSmallTable)}})) == "1=5 2=7");
  const std::string book = workbook({{"A", sheet_xml({{"t", "n"}, {"1", "5"}})}});
  CHECK(rows(zipped({{"book.xlsx", book}}), "--sheet A") == "1=5");
  std::string longer = "t,n\n";
  for (int t = 0; t < 100'000; ++t) longer += fmt::format("{},{}\n", t, t % 977);
  CHECK(rows(gzipped(longer), "--from 99999") == "99999=345");
  CHECK(rows(zipped({{"a", longer}}), "--from 99999") == "99999=345");
}

TEST_CASE("a zip file with several tables needs a choice") {
  const std::string both = zipped({{"x/a.csv", kSmallTable}, {"x/b.csv", "t,n\n1,6\n"}});
  CHECK_THAT(refused(both), Contains("x/a.csv, x/b.csv") && Contains("--sheet"));
  CHECK(rows(both, "--sheet b.csv") == "1=6");
}

TEST_CASE("a packed file that is damaged or unpacks without end is refused") {
  const std::string whole = gzipped(kSmallTable);
  CHECK_THAT(refused(whole.substr(0, whole.size() - 3)), Contains("cut short"));
  std::string flipped = whole;
  flipped[flipped.size() - 6] ^= 1;
  CHECK_THAT(refused(flipped), Contains("damaged"));
  CHECK_THAT(refused(gzipped(gzipped(whole))), Contains("several times"));
  CHECK_THAT(refused("BZh91AY&SY"), Contains("Unpack it"));
  const std::string mebibyte = gzipped(std::string(1 << 20, '\n'));
  std::string bomb = whole;
  for (int i = 0; i < 2000; ++i) bomb += mebibyte;
  CHECK_THAT(refused(bomb), Contains("unpacks past the limit"));
}

}  // namespace fracalib::testing
