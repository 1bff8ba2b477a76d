#include "storage/formats/workbook/workbook.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>

namespace kleene::engine::inline storage {
namespace {

// The lists that are not in counted memory: of sheets, links and number formats.
class ListBudget {
 public:
  void spend(std::size_t bytes) {
    constexpr std::size_t most_megabytes = 16;
    constexpr std::size_t bytes_per_entry = 128;
    spent_ += bytes + bytes_per_entry;
    if (spent_ <= most_megabytes << 20) return;
    throw Error(
        sqlstate::program_limit_exceeded,
        fmt::format("a workbook's list of sheets or formats is longer than {} MB", most_megabytes));
  }

 private:
  std::size_t spent_ = 0;
};

// The parts that one part refers to.
class Links {
 public:
  struct Link {
    std::string type;  // Such as "worksheet".
    std::string part;
  };

  // An empty `source` is the archive as a whole.
  Links(Archive& archive, const std::filesystem::path& source) {
    const std::filesystem::path folder = source.parent_path();
    const std::string list = folder / "_rels" / (source.filename().string() + ".rels");
    if (!archive.has(list)) return;
    ListBudget budget;
    read_xml(archive, list, {[&](std::string_view name, const XmlAttributes& attributes) {
               if (name != "Relationship") return;
               const std::string_view type = attributes["Type"];
               budget.spend(attributes["Id"].size() + type.size() + list.size() +
                            attributes["Target"].size());
               by_id_[std::string(attributes["Id"])] = {
                   std::string(type.substr(type.rfind('/') + 1)),
                   (folder / attributes["Target"]).lexically_normal().relative_path()};
             }});
  }

  const Link* find(std::string_view id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() ? nullptr : &found->second;
  }

  // Empty if there is none.
  std::string part_of_type(std::string_view type) const {
    const auto found =
        std::ranges::find_if(by_id_, [&](const auto& entry) { return entry.second.type == type; });
    return found == by_id_.end() ? "" : found->second.part;
  }

 private:
  std::map<std::string, Link, std::less<>> by_id_;
};

Error not_a_workbook(Archive& archive, std::string_view main_part) {
  const bool is_binary = main_part.ends_with(".bin");
  const bool is_open_document = archive.has("mimetype") && archive.has("content.xml");
  const std::string_view kind = is_binary          ? "an .xlsb workbook"
                                : is_open_document ? "an OpenDocument file"
                                                   : "a zip archive";
  return Error(sqlstate::feature_not_supported,
               fmt::format("file \"{}\" is {}, not an .xlsx workbook", archive.name(), kind))
      .with_hint(is_binary || is_open_document ? "Save it as .xlsx or CSV."
                                               : "Unpack it, or pipe a file in from unzip -p.");
}

void read_sheet_list(Archive& archive, const std::string& part, const Links& links,
                     Workbook& workbook) {
  ListBudget budget;
  read_xml(
      archive, part, {[&](std::string_view name, const XmlAttributes& attributes) {
        if (name == "workbookPr") workbook.counts_from_1904 |= attributes.is_true("date1904");
        if (name == "calcPr") workbook.awaits_calculation = attributes.is_true("fullCalcOnLoad");
        if (name != "sheet") return;
        const Links::Link* link = links.find(attributes["id"]);
        if (link == nullptr)
          throw archive.damaged(fmt::format("sheet \"{}\" has no part", attributes["name"]));
        if (link->type != "worksheet") return;
        budget.spend(attributes["name"].size() + link->part.size());
        const bool is_hidden =
            attributes["state"] == "hidden" || attributes["state"] == "veryHidden";
        workbook.sheets.push_back({unescaped_cell_text(attributes["name"]), link->part, is_hidden});
      }});
}

void read_styles(Archive& archive, const std::string& part, Buffer<Shown>& styles) {
  std::map<std::size_t, Shown> custom;
  ListBudget budget;
  std::string_view list;  // Other lists hold elements of the same names.
  const auto open = [&](std::string_view name, const XmlAttributes& attributes) {
    const std::size_t id = read_index(attributes["numFmtId"]).value_or(0);
    if (name == "numFmts") list = "numFmts";
    if (name == "cellXfs") list = "cellXfs";
    if (list == "numFmts" && name == "numFmt") {
      budget.spend(0);
      custom[id] = shown_by_code(attributes["formatCode"]);
    } else if (list == "cellXfs" && name == "xf") {
      styles.push_back(custom.contains(id) ? custom[id] : shown_by_builtin(id));
    }
  };
  const auto close = [&](std::string_view name) {
    if (name == list) list = {};
  };
  read_xml(archive, part, {open, close});
}

void read_shared_strings(Archive& archive, const std::string& part, CellGrid& grid,
                         Buffer<CellGrid::Text>& strings) {
  CellText text;
  const auto close = [&](std::string_view name) {
    text.close(name);
    if (name == "si") strings.push_back(grid.keep(unescaped_cell_text(text.take())));
  };
  read_xml(archive, part,
           {[&](std::string_view name, const XmlAttributes&) { text.open(name); }, close,
            [&](std::string_view piece) { text.add(piece); }});
}

}  // namespace

void CellText::open(std::string_view element) {
  in_guide_ |= element == "rPh";
  in_text_ = !in_guide_ && (element == "t" || element == "v");
}

void CellText::close(std::string_view element) {
  in_guide_ &= element != "rPh";
  in_text_ = false;
}

void CellText::add(std::string_view piece) {
  if (!in_text_) return;
  if (text_.size() + piece.size() > std::size_t{1} << 20) {
    throw Error(sqlstate::program_limit_exceeded, "a cell of a workbook is longer than 1 MB");
  }
  text_ += piece;
}

Workbook::Workbook(Archive& archive, CellGrid& grid, Memory& memory)
    : shared_strings(memory), styles(memory) {
  const std::string main_part = Links(archive, "").part_of_type("officeDocument");
  if (!main_part.ends_with(".xml")) throw not_a_workbook(archive, main_part);
  const Links links(archive, main_part);
  read_sheet_list(archive, main_part, links, *this);
  if (sheets.empty()) throw not_a_workbook(archive, main_part);
  if (const std::string part = links.part_of_type("styles"); !part.empty())
    read_styles(archive, part, styles);
  // Some writers refer to this part though they have no use for it, and leave it out.
  if (const std::string part = links.part_of_type("sharedStrings");
      !part.empty() && archive.has(part)) {
    read_shared_strings(archive, part, grid, shared_strings);
  }
}

std::optional<std::size_t> read_index(std::string_view text) {
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), index);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return index;
}

}  // namespace kleene::engine::inline storage
