#include "storage/formats/decoder.h"

#include <fmt/core.h>

#include <algorithm>

#include "storage/formats/signatures.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t decoded_block = std::size_t{32} << 10;
constexpr std::size_t longest_character = 4;

// Whether the lines of `text` end with a lone CR; nothing if it cannot tell yet.
std::optional<bool> has_cr_line_ends(std::string_view text) {
  const std::size_t first = text.find_first_of("\r\n");
  if (first == std::string_view::npos) return std::nullopt;
  if (text[first] == '\n' || text.substr(first).starts_with("\r\n")) return false;
  if (first + 1 == text.size()) return std::nullopt;
  return std::ranges::count(text, '\r') > 2 * std::ranges::count(text, '\n');
}

// Whether some bytes are accented letters in UTF-8. In Windows-1252 they would be such as "Ã©".
bool has_utf8_letters(std::string_view bytes) {
  const auto is_letter = [](char lead, char next) {
    return lead == '\xC3' && (next & 0xC0) == 0x80;
  };
  return std::ranges::adjacent_find(bytes, is_letter) != bytes.end();
}

// The encoding that a dump names in its first lines, unless it is Unicode or none.
std::string declared_encoding(std::string_view head) {
  constexpr std::string_view opening = "set client_encoding";
  const std::string text = ascii_lower(head.substr(0, 4096));
  const std::size_t line = text.starts_with(opening) ? 0 : text.find('\n' + std::string(opening));
  const std::size_t open = line == std::string::npos ? line : text.find_first_of("';", line);
  if (open == std::string::npos || text[open] == ';') return "";
  try {
    const std::string name =
        encoding_named(text.substr(open + 1, text.find('\'', open + 1) - open - 1));
    return name == utf8_encoding || name == "SQL_ASCII" ? "" : name;
  } catch (const Error&) {
    return "";  // The statement itself will say that there is no such encoding.
  }
}

}  // namespace

Decoder::Decoder(std::string name, ReadBytes source, std::string encoding,
                 std::function<void(std::string)> on_guess)
    : name_(std::move(name)),
      source_(std::move(source)),
      encoding_(std::move(encoding)),
      on_guess_(std::move(on_guess)) {}

bool Decoder::decode(std::string& out) {
  if (!started_) start();
  const std::size_t before = out.size();
  if (!decode_block(out)) return false;
  // What follows the first CR shows which kind of line end it is.
  if (!ends_lines_with_cr_.has_value() && out.back() == '\r') decode_block(out);
  replace_carriage_returns(out, before);
  return true;
}

bool Decoder::decode_block(std::string& out) {
  const std::size_t before = out.size();
  for (convert(out); out.size() == before; convert(out)) {
    if (undecoded_.size() < longest_character && !ended_) {
      read_block();
    } else if (undecoded_.empty()) {
      return false;
    } else if (encoding_.empty() && undecoded_[0] != '\0' && !declared_.empty()) {
      use_encoding(declared_);
    } else if (encoding_.empty() && undecoded_[0] != '\0' && !has_utf8_letters(undecoded_)) {
      use_encoding(windows_encoding);
      on_guess_(fmt::format("file \"{}\" is not UTF-8, so it is read as Windows-1252", name_));
    } else {
      throw invalid_bytes();
    }
  }
  return true;
}

std::size_t Decoder::pass_through(char* out, std::size_t size) {
  if (ended_ || transcoder_ || !undecoded_.empty() || ends_lines_with_cr_ != false) return 0;
  const std::string_view bytes(out, source_(out, size));
  ended_ = bytes.empty();
  const std::size_t valid = accept(bytes);
  undecoded_ = bytes.substr(valid);
  return valid;
}

void Decoder::read_block() {
  const std::size_t before = undecoded_.size();
  undecoded_.resize(before + decoded_block);
  undecoded_.resize(before + source_(&undecoded_[before], decoded_block));
  ended_ = undecoded_.size() == before;
}

void Decoder::start() {
  started_ = true;
  while (undecoded_.size() < longest_character && !ended_) read_block();
  while (may_become_signature(undecoded_) && !ended_) read_block();
  refuse_binary_format(name_, undecoded_);
  if (const auto marked = marked_encoding(undecoded_)) {
    undecoded_.erase(0, marked->mark_size);
    use_encoding(marked->name);
  } else if (!encoding_.empty()) {
    use_encoding(encoding_);
  } else {
    declared_ = declared_encoding(undecoded_);
  }
}

void Decoder::use_encoding(std::string_view encoding) {
  if (encoding != utf8_encoding) transcoder_.emplace(encoding, utf8_encoding);
  encoding_ = std::string(encoding);
}

// Moves the position over the valid start of `text`, and returns its size.
std::size_t Decoder::accept(std::string_view text) {
  const ValidPrefix valid = valid_utf8_prefix(text);
  if (!valid.ascii && encoding_.empty()) encoding_ = utf8_encoding;
  line_feeds_ += valid.line_feeds;
  column_ += valid.size;
  if (valid.line_feeds > 0) column_ = valid.size - text.rfind('\n', valid.size - 1) - 1;
  return valid.size;
}

// Decodes as much of `undecoded_` as is valid.
void Decoder::convert(std::string& out) {
  if (!transcoder_) {
    const std::size_t valid = accept(undecoded_);
    out.append(undecoded_, 0, valid);
    undecoded_.erase(0, valid);
    return;
  }
  const std::size_t before = out.size();
  undecoded_.erase(0, undecoded_.size() - transcoder_->convert(undecoded_, out).size());
  if (ended_ && undecoded_.empty()) transcoder_->finish(out);
  if (accept(std::string_view(out).substr(before)) < out.size() - before) {
    undecoded_.assign(1, '\0');
    throw invalid_bytes();
  }
}

void Decoder::replace_carriage_returns(std::string& out, std::size_t from) {
  if (!ends_lines_with_cr_) ends_lines_with_cr_ = has_cr_line_ends({&out[from], out.size() - from});
  if (ends_lines_with_cr_ != true) return;
  for (std::size_t i = out.find('\r', from); i != std::string::npos; i = out.find('\r', i + 1)) {
    if (out[i + 1] == '\n') continue;
    out[i] = '\n';
    ++line_feeds_;
  }
}

Error Decoder::invalid_bytes() const {
  const auto byte = static_cast<unsigned char>(undecoded_[0]);
  if (transcoder_ && transcoder_->starts_unassigned(undecoded_)) {
    return Error(sqlstate::untranslatable_character,
                 fmt::format("character with first byte 0x{:02x} in encoding \"{}\" has no "
                             "equivalent in encoding \"UTF8\"",
                             byte, encoding_))
        .at({name_, line_feeds_ + 1, column_ + 1});
  }
  return Error(sqlstate::character_not_in_repertoire,
               fmt::format("invalid byte sequence for encoding \"{}\": 0x{:02x}",
                           transcoder_ ? encoding_ : "UTF8", byte))
      .at({name_, line_feeds_ + 1, column_ + 1})
      .with_hint(byte == 0 ? "Text cannot hold a zero byte."
                           : "Save the file as UTF-8, or name its encoding, such as 'WIN1252', "
                             "with the option ENCODING.");
}

}  // namespace kleene::engine::inline storage
