// Streams an XML part of an archive through expat. Names come without their prefixes.
#pragma once

#include <functional>
#include <string_view>

#include "storage/formats/workbook/archive.h"

namespace kleene::engine::inline storage {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}

  // Empty if there is no such attribute.
  std::string_view operator[](std::string_view name) const;
  bool is_true(std::string_view name) const {
    return (*this)[name] == "1" || (*this)[name] == "true";
  }

 private:
  const char** pairs_;
};

// The last two may be empty.
struct XmlListener {
  std::function<void(std::string_view name, const XmlAttributes&)> open;
  std::function<void(std::string_view name)> close;
  std::function<void(std::string_view piece)> text;
};

// Raises 22P04 if the part is malformed or has a DTD, where entities would be declared, and 54000
// if its tags are too long, too deep or too varied for the parser's few megabytes.
void read_xml(Archive& archive, std::string_view part, const XmlListener& listener);

}  // namespace kleene::engine::inline storage
