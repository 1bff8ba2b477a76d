#include <fmt/core.h>
#include <zip.h>

#include <map>

#include "tests/shell/data_files.h"

namespace kleene {
namespace {

using testing::AllOf;
using testing::HasSubstr;

// The styles that every workbook here has, by their numbers.
enum CellStyle { general, short_day, day_and_time, clock_time, elapsed, own_day, own_amount };

constexpr std::string_view cell_styles = R"(<styleSheet><numFmts>
  <numFmt numFmtId="164" formatCode="[$-409]d\ mmm\ yyyy;@"/>
  <numFmt numFmtId="165" formatCode="[Red]#,##0 &quot;days&quot;"/></numFmts>
  <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
  <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="22"/><xf numFmtId="21"/>
    <xf numFmtId="46"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>)";

std::string text_cell(std::string_view text) {
  return fmt::format(R"(<c t="inlineStr"><is><t>{}</t></is></c>)", text);
}

std::string number_cell(std::string_view number, CellStyle style = general) {
  return fmt::format(R"(<c s="{}"><v>{}</v></c>)", static_cast<int>(style), number);
}

// A sheet with a row for each string of cells.
std::string sheet_of(const std::vector<std::string>& rows, std::string_view after = "") {
  std::string xml = "<worksheet><sheetData>";
  for (const std::string& row : rows)
    xml += row.starts_with("<row") ? row : "<row>" + row + "</row>";
  return fmt::format("{}</sheetData>{}</worksheet>", xml, after);
}

struct TestWorkbook {
  std::vector<std::pair<std::string, std::string>> sheets;  // Their attributes, and their XML.
  std::string strings;
  std::string settings;
};

class Workbooks : public DataFileTest {
 protected:
  using Parts = std::map<std::string, std::string>;

  void save_parts(const Parts& parts) const {
    zipFile zip = zipOpen64((folder() / "w.xlsx").c_str(), APPEND_STATUS_CREATE);
    for (const auto& [name, bytes] : parts) {
      zipOpenNewFileInZip(zip, name.c_str(), nullptr, nullptr, 0, nullptr, 0, nullptr, Z_DEFLATED,
                          Z_DEFAULT_COMPRESSION);
      zipWriteInFileInZip(zip, bytes.data(), bytes.size());
      zipCloseFileInZip(zip);
    }
    ASSERT_EQ(zipClose(zip, nullptr), ZIP_OK);
  }

  void save(const TestWorkbook& workbook) const {
    const auto link = [](std::string_view id, std::string_view type, std::string_view target) {
      return fmt::format(R"(<Relationship Id="{}" Type="a/{}" Target="{}"/>)", id, type, target);
    };
    Parts parts{{"_rels/.rels", link("w", "officeDocument", "xl/book.xml")},
                {"xl/styles.xml", std::string(cell_styles)},
                {"xl/strings.xml", "<sst>" + workbook.strings + "</sst>"}};
    std::string links =
        link("s", "styles", "/xl/styles.xml") + link("t", "sharedStrings", "../xl/strings.xml");
    std::string sheets;
    for (const auto& [attributes, xml] : workbook.sheets) {
      const std::string id = std::to_string(parts.size());
      parts["xl/" + id] = xml;
      links += link(id, "worksheet", id);
      sheets += fmt::format(R"(<x:sheet {} r:id="{}"/>)", attributes, id);
    }
    parts["xl/book.xml"] = fmt::format("<x:workbook>{}<x:sheets>{}</x:sheets></x:workbook>",
                                       workbook.settings, sheets);
    parts["xl/_rels/book.xml.rels"] = "<Relationships>" + links + "</Relationships>";
    save_parts(parts);
  }

  Outcome load_sheet(const std::string& xml, const std::vector<std::string>& options = {}) const {
    save({{{"name='S'", xml}}});
    return load_file("w.xlsx", options);
  }

  // The type and the values of a column with these cells, a line each.
  std::string column_of(const std::vector<std::string>& cells,
                        const std::string& settings = "") const {
    save({.sheets = {{"name='S'", sheet_of(cells)}}, .settings = settings});
    return answer(
        "SELECT pg_typeof(x) || ':' || string_agg(' ' || x, '') AS \" \" "
        "FROM read_csv('w.xlsx', header => false, names => 'x') GROUP BY pg_typeof(x)",
        "-q --format tsv");
  }
};

TEST_F(Workbooks, ReadsEachKindOfCell) {
  save({.sheets = {{"name='S'", sheet_of({text_cell("ID") + text_cell("name") + text_cell("code") +
                                              text_cell("ok") + text_cell("pay"),
                                          number_cell("1") + "<c t='s'><v>0</v></c>" +
                                              text_cell("1.10") + "<c t='b'><v>1</v></c>" +
                                              "<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>",
                                          "<c><v>2</v></c><c t='str'><f>B1</f><v>a &amp; "
                                          "b</v></c><c r='E3' s='6'><v>1.5E-3</v></c>"})}},
        .strings =
            "<si><r><t>Zo</t></r><r><t>ë_x000A__x005F_x0041_</t></r><rPh><t>zo</t></rPh></si>"});
  const std::string rows = R"({"id":1,"name":"Zoë\n_x0041_","code":"1.10","ok":true,"pay":0.3}
{"id":2,"name":"a & b","code":null,"ok":null,"pay":0.0015}
)";
  expect_quietly(sh("kleene --format jsonl -c \"SELECT * FROM 'w.xlsx'\""), rows);
  expect_quietly(sh("cat w.xlsx | kleene --format jsonl --table t=- -c 'TABLE t'"), rows);
  EXPECT_EQ(answer("CREATE TABLE t (pay float8, id int, name text, ok bool, code numeric);"
                   "COPY t FROM 'w.xlsx'; COPY t FROM 'w.xlsx' (FORMAT xlsx, sheet 's');"
                   "SELECT sum(id) AS id, sum(code) AS code FROM t"),
            "id,code\n6,2.20\n");
}

// January 1, 2000 is day 36526 from 1900, and day 35064 from 1904.
TEST_F(Workbooks, ANumberFormatMakesADateOrATime) {
  EXPECT_THAT(column_of({number_cell("36526", short_day), number_cell("59", own_day),
                         number_cell("61", short_day)}),
              HasSubstr("date: 2000-01-01 1900-02-28 1900-03-01\n"));
  EXPECT_THAT(column_of({number_cell("35064", short_day), number_cell("0", short_day)},
                        "<workbookPr date1904='1'/>"),
              HasSubstr("date: 2000-01-01 1904-01-01\n"));
  EXPECT_THAT(column_of({number_cell("36526.604166666664", short_day),
                         number_cell("36526.99999999999", day_and_time)}),
              HasSubstr("timestamp without time zone: 2000-01-01 14:30:00 2000-01-02 00:00:00\n"));
  EXPECT_THAT(column_of({number_cell("0.75", clock_time), "<c t='d'><v>09:15:00</v></c>"}),
              HasSubstr("time without time zone: 18:00:00 09:15:00\n"));
  EXPECT_THAT(column_of({number_cell("0.25", elapsed), number_cell("1.5", elapsed)}),
              HasSubstr("interval: 06:00:00 36:00:00\n"));
  EXPECT_THAT(column_of({"<c t='d' s='1'><v>2024-01-31T00:00:00</v></c>", text_cell("1 Feb 2024")}),
              HasSubstr("date: 2024-01-31 2024-02-01\n"));
  EXPECT_THAT(column_of({number_cell("36526", own_amount), text_cell("7")}),
              HasSubstr("integer: 36526 7\n"));
  EXPECT_THAT(column_of({number_cell("60", short_day), number_cell("1e300", short_day)}),
              HasSubstr("text: 1900-02-29 1e+300\n"));
}

TEST_F(Workbooks, FindsTheTableInASheet) {
  const std::string sheet = sheet_of(
      {text_cell("Staff"),
       "<row r='3'><c r='B3' t='inlineStr'><is><t>id</t></is></c>" + text_cell("boss") + "</row>",
       "<c r='B4'><v>1</v></c><c r='XFD4' s='1'/>",
       "<row r='900'><c r='B900'><v>2</v></c><c><v>1</v></c></row>"});
  const Outcome outcome = load_sheet(sheet);
  EXPECT_EQ(outcome.out, "id,boss\n1,\n2,1\n");
  EXPECT_THAT(outcome.err, HasSubstr("header is on line 3"));
  expect_quietly(load_sheet(sheet, {"skip=3", "names=a", "types=a numeric(2,1)", "null_text=2"}),
                 "a,column2\n1.0,\n,1\n");
  expect_error(load_sheet(sheet, {"types=boss date"}), "w.xlsx:900:3: error 22007");
  expect_error(load_sheet(sheet, {"names=a,b,c"}), "has 2 columns");
  expect_error(load_sheet(sheet, {"delimiter=;"}), "does not apply");
}

TEST_F(Workbooks, ChoosesASheet) {
  const auto one = [](std::string_view number) {
    return sheet_of({text_cell("n"), number_cell(number)});
  };
  save({{{"name='Old' state='hidden'", one("1")},
         {"name='Blank'", sheet_of({})},
         {"name='Staff'", one("3")},
         {"name='1'", one("4")}}});
  const Outcome outcome = load_file("w.xlsx");
  EXPECT_EQ(outcome.out, "n\n3\n");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("sheet \"Staff\" is read"), HasSubstr("\"Old\"")));
  expect_quietly(load_file("w.xlsx", {"sheet=old"}), "n\n1\n");
  expect_quietly(load_file("w.xlsx", {"sheet=3"}), "n\n3\n");
  expect_quietly(load_file("w.xlsx", {"sheet=1"}), "n\n4\n");
  expect_error(load_file("w.xlsx", {"sheet=5"}), "no sheet \"5\"");
  expect_error(load_file("w.xlsx", {"sheet=Blank"}), "is empty");
  expect_error(load("a\n1\n", {"sheet=1"}), "not a workbook");
}

TEST_F(Workbooks, SaysWhichCellsHaveNoValue) {
  save({.sheets = {{"name='S'", sheet_of({text_cell("id") + text_cell("n"),
                                          number_cell("1") + "<c t='e'><v>#DIV/0!</v></c>",
                                          "<c/><c><f>A2</f><v/></c>",
                                          number_cell("3") + "<c><f>A2</f><v>0</v></c>"},
                                         "<mergeCells><mergeCell ref='A2:A3'/></mergeCells>")}},
        .settings = "<calcPr fullCalcOnLoad='1'/>"});
  const Outcome outcome = load_file("w.xlsx");
  EXPECT_EQ(outcome.out, "id,n\n1,\n3,0\n");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("NULL (B2)"), HasSubstr("save them (B3)"),
                                 HasSubstr("wrong (B4)"), HasSubstr("(A2:A3)")));
}

TEST_F(Workbooks, ADamagedOneIsAnError) {
  for (const std::string& sheet :
       {std::string("<worksheet><sheetData>"), sheet_of({"<c t='s'><v>0</v></c>"}),
        sheet_of({number_cell("x")}), sheet_of({"<c r='B1'/><c r='A1'/>"}),
        sheet_of({"<c r='ZZZZ1'/>"}),
        "<!DOCTYPE w [<!ENTITY a 'b'>]>" + sheet_of({text_cell("&a;")})}) {
    expect_error(load_sheet(sheet), "22P04: workbook \"w.xlsx\" is damaged");
  }
  const std::string rows = "n\n7\n";
  expect_quietly(load_sheet(sheet_of({text_cell("n"), number_cell("7")})), rows);
  const std::string whole = read("w.xlsx");
  expect_error(load(whole.substr(0, whole.size() / 2)), "22P04");
  for (std::size_t place = 0; place < whole.size(); place += 23) {
    std::string bytes = whole;
    bytes[place] = static_cast<char>(~bytes[place]);
    const Outcome outcome = load(bytes);
    EXPECT_TRUE(outcome.status == 1 || outcome.out == rows) << place << outcome.out << outcome.err;
  }
  save_parts({{"staff.csv", "a\n1\n"}});
  expect_error(load_file("w.xlsx"), "0A000: file \"w.xlsx\" is a zip archive");
}

TEST_F(Workbooks, KeepsWithinTheLimits) {
  std::string nested;
  for (int i = 0; i < 500'000; ++i) nested += "<a>";
  expect_error(load_sheet(nested), "54000");
  expect_error(load_sheet(sheet_of({text_cell(std::string(2 << 20, 'x'))})), "54000");
  expect_error(load_sheet(sheet_of({number_cell("1") + "<c r='XFD1'><v>1</v></c>"})), "54011");

  save({{{"name='S'", sheet_of(std::vector(40, text_cell(std::string(1 << 19, 'x'))))}}});
  expect_error(sh("kleene --memory-limit 8MB --table t=w.xlsx -c ''"), "53200");

  expect_error(load_sheet(sheet_of({}, std::string(std::size_t{260} << 20, ' '))),
               "expands to over 500 times");
  expect_error(script("SET statement_timeout = 20; SELECT * FROM 'w.xlsx'"), "57014");
}

}  // namespace
}  // namespace kleene
