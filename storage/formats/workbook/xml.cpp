#include "storage/formats/workbook/xml.h"

#include <expat.h>
#include <fmt/core.h>

#include <cstdlib>
#include <exception>
#include <memory>

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t most_parser_megabytes = 16;

// What this thread's parser has allocated. It reuses its blocks, so this stays small. Its
// allocation functions take no argument that could carry the count.
thread_local std::size_t parser_bytes = 0;

void* reallocate_for_parser(void* block, std::size_t size) {
  parser_bytes += size;
  return parser_bytes > most_parser_megabytes << 20 ? nullptr : std::realloc(block, size);
}

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

class XmlParser {
 public:
  XmlParser(Archive& archive, std::string_view part, const XmlListener& listener)
      : archive_(archive), part_(part), listener_(listener) {
    static constexpr XML_Memory_Handling_Suite memory{
        [](std::size_t size) { return reallocate_for_parser(nullptr, size); },
        reallocate_for_parser, [](void* block) { std::free(block); }};
    parser_bytes = 0;
    parser_.reset(XML_ParserCreate_MM(nullptr, &memory, nullptr));
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), on_open, listener.close ? on_close : nullptr);
    XML_SetCharacterDataHandler(parser_.get(), listener.text ? on_text : nullptr);
    XML_SetStartDoctypeDeclHandler(parser_.get(), on_doctype);
  }

  void parse(std::string_view block, bool is_last) {
    if (XML_Parse(parser_.get(), block.data(), static_cast<int>(block.size()), is_last) ==
        XML_STATUS_OK)
      return;
    if (error_) std::rethrow_exception(error_);
    const XML_Error code = XML_GetErrorCode(parser_.get());
    if (code == XML_ERROR_NO_MEMORY) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format(R"(the tags of "{}" in workbook "{}" need more than {} MB)", part_,
                              archive_.name(), most_parser_megabytes));
    }
    throw archive_.damaged(fmt::format("in \"{}\", {}", part_, XML_ErrorString(code)));
  }

 private:
  // An exception must not pass through expat, which is written in C.
  template <typename Call>
  static void guarded(void* data, Call call) {
    XmlParser& self = *static_cast<XmlParser*>(data);
    if (self.error_) return;
    try {
      call(self);
    } catch (...) {
      self.error_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  static void on_open(void* data, const char* name, const char** pairs) {
    guarded(data,
            [&](XmlParser& self) { self.listener_.open(local_name(name), XmlAttributes(pairs)); });
  }
  static void on_close(void* data, const char* name) {
    guarded(data, [&](XmlParser& self) { self.listener_.close(local_name(name)); });
  }
  static void on_text(void* data, const char* piece, int size) {
    guarded(data,
            [&](XmlParser& self) { self.listener_.text({piece, static_cast<std::size_t>(size)}); });
  }
  static void on_doctype(void* data, const char* /*name*/, const char* /*system*/,
                         const char* /*id*/, int /*has_subset*/) {
    guarded(data, [](XmlParser& self) {
      throw self.archive_.damaged(
          fmt::format("\"{}\" has a DTD, which no workbook may", self.part_));
    });
  }

  Archive& archive_;
  std::string_view part_;
  const XmlListener& listener_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{nullptr, XML_ParserFree};
  std::exception_ptr error_;
};

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    const std::string_view given = pair[0];
    if (local_name(given) == name && !given.starts_with("xmlns:")) return pair[1];
  }
  return {};
}

void read_xml(Archive& archive, std::string_view part, const XmlListener& listener) {
  XmlParser parser(archive, part, listener);
  archive.read(part, [&](std::string_view block) { parser.parse(block, false); });
  parser.parse("", true);
}

}  // namespace kleene::engine::inline storage
