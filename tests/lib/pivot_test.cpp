#include "lib/data_helpers.hpp"

namespace fracalib::testing {

TEST_CASE("years or months or weeks may run across the columns") {
  CHECK(rows("place,2016,2017,2018,Total\nA,1,2,3,6\nB,4,5,6,15\n", "--where place=B") ==
        "2016=4 2017=5 2018=6");
  CHECK(
      rows("place,Unknown,Week 1,Week 2,Subtotal,Week 3,Em branco/ign,Total\nA,9,1,2,3,4,9,25\n") ==
      "1=1 2=2 3=4");
  CHECK(rows("place,51,52,1,2\nA,7,3,9,4\n") == "51=7 52=3 53=9 54=4");
  CHECK(rows("Week 1,Week 2,Week 3,place\n1,2,3,A\n4,5,6,B\n", "--where place=B") == "1=4 2=5 3=6");
  CHECK(rows("place,Jan,Feb,Mar\nA,7,3,9\n") == "1=7 2=3 3=9");
  CHECK_THAT(read("place,Unknown,Week 1,Week 2,Week 3,Total\nA,9,1,2,4,16\n").error,
             Contains("left out: Unknown, Total"));
}

TEST_CASE("a year and its parts may lie along the two sides") {
  const std::string expected = "2021-11-01=1 2021-12-01=2 2022-11-01=3 2022-12-01=4";
  CHECK(rows("Ano;Nov;Dez;Total\n2021;1;2;3\n2022;3;4;7\nTotal;4;6;10\n") == expected);
  CHECK(rows("Month,2021,2022,Total\nNovember,1,3,4\nDecember,2,4,6\nTotal,3,7,10\n") == expected);
  CHECK(rows(",2021,,2022,\nplace,Nov,Dec,Nov,Dec\nA,1,2,3,4\n") == expected);
  CHECK(rows("place,2021,,2022,,Total\n,Nov,Dec,Nov,Dec,\nA,1,2,3,4,10\n", "--where place=A") ==
        expected);
  CHECK(rows("Year,Q1,Q2\n2021,1,2\n2022,3,4\n", "--where Year=2022") ==
        "2022-01-01=3 2022-04-01=4");
  CHECK(rows("Week,2020,2021\n52,1,3\n53,2,\n") == "2020-12-20=1 2020-12-27=2 2021-12-26=3");
  CHECK_THAT(refused("Week,2020,2021\n52,1,3\n53,2,8\n"), Contains("cases.csv:3"));
}

TEST_CASE("columns that are series are not taken for times") {
  CHECK(rows("Week,2023,2024\n1,5,6\n2,7,8\n", "--observe 2024") == "1=6 2=8");
  CHECK(rows("Year,Week 1,Week 2\n2023,5,6\n2024,7,8\n", "--where Year=2024") == "1=7 2=8");
  CHECK_THAT(refused("day,1,2,3,4\n1,5,6,7,8\n2,5,6,7,8\n", "--sum"), Contains("--observe"));
  CHECK_THAT(refused("day,T1,T2\n1,5,6\n2,7,8\n", "--sum"), Contains("--observe"));
  CHECK(rows("place,t,n\nA,2001,2002\nA,2003,7\n") == "2001=2002 2003=7");
}

TEST_CASE("a dash is zero only in what TabNet wrote") {
  const std::string table = "Semana;Casos\nSemana 01;-\nSemana 02;4\nSemana 03;...\nTotal;4\n";
  CHECK(rows(table) == "2=4");
  CHECK(rows("Dengue\nCasos segundo Semana\nPeríodo:2023\n" + table) == "1=0 2=4");
  CHECK(rows("Casos segundo Semana\nPeríodo:2023\n" + table, "--header-row 3") == "1=0 2=4");
  CHECK(rows(table + "Legenda:\n- Valor igual a zero\n", "--where 'Semana!=Total'") == "1=0 2=4");
  CHECK(rows("Local,Semana 1,Semana 2,Semana 3\nA,-,4,-\n- Valor igual a zero, sem arredondar\n") ==
        "1=0 2=4 3=0");
  CHECK(rows("Mês;Casos\nJan;-\nFev;4\nMar;2\nFonte: Sinan Net\n") == "1=0 2=4 3=2");
  CHECK(rows("Ano/mês;Casos\n2022;5\n..Dezembro/2022;5\n2023;3\n..Janeiro/2023;-\n..Fevereiro/"
             "2023;3\nFonte: SIH/SUS\n") == "2022-12-01=5 2023-01-01=0 2023-02-01=3");
}

}  // namespace fracalib::testing
