#include "storage/formats/inference/json_records.h"

#include <fmt/core.h>

#include <algorithm>
#include <istream>
#include <nlohmann/json.hpp>
#include <vector>

#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

std::string as_json_string(const std::string& text) { return nlohmann::json(text).dump(); }

// An Input as a stream that knows where it is.
class JsonStream : public std::streambuf {
 public:
  explicit JsonStream(Input& input) : input_(input), block_(std::size_t{64} << 10) {}

  // Passes over white space. Returns whether anything follows.
  bool has_more() {
    while (sgetc() == ' ' || sgetc() == '\n' || sgetc() == '\r' || sgetc() == '\t') sbumpc();
    return sgetc() != traits_type::eof();
  }

  // Of the last byte read.
  FilePosition position() const {
    const std::string_view before(eback(), std::max(eback(), gptr() - 1));
    const std::size_t start = before.rfind('\n') + 1;
    const std::string_view line(eback() + start, std::find(eback() + start, egptr(), '\n'));
    const std::size_t lead = start == 0 ? first_column_ : 0;
    return {input_.name(), first_line_ + std::ranges::count(before, '\n'),
            lead + utf8_length(before.substr(start)) + 1, std::string(lead == 0 ? line : "")};
  }

  void start_record() { record_bytes_ = 0; }

 private:
  static constexpr std::size_t most_record_megabytes = 256;

  int_type underflow() override {
    if (input_.peek(1).empty()) return traits_type::eof();
    const std::string_view old(eback(), egptr());
    const std::size_t start = old.rfind('\n') + 1;
    first_column_ = (start == 0 ? first_column_ : 0) + utf8_length(old.substr(start));
    first_line_ = input_.line();
    const std::size_t count = input_.read(block_.data(), block_.size());
    setg(block_.data(), block_.data(), block_.data() + count);
    record_bytes_ += count;
    if (record_bytes_ > most_record_megabytes << 20) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format("a record is longer than {} MB", most_record_megabytes));
    }
    // The parser holds a record's text as it was written and as it reads, and each may double.
    constexpr std::size_t copies = 4;
    if (const Context* context = input_.context();
        context != nullptr && record_bytes_ > block_.size()) {
      context->heap.memory().require(copies * record_bytes_);
    }
    return traits_type::to_int_type(block_[0]);
  }

  Input& input_;
  std::vector<char> block_;
  std::size_t first_line_ = 1;
  std::size_t first_column_ = 0;
  std::size_t record_bytes_ = 0;
};

// Gathers the parser's events into records. What is nested in a member is written out again.
class RecordBuilder : public nlohmann::json_sax<nlohmann::json> {
 public:
  using Kind = RecordMember::Kind;

  explicit RecordBuilder(FunctionRef<void(std::span<const RecordMember>)> receive)
      : receive_(receive) {}

  bool has_ended_list() const { return place_ == Place::after_list; }

  bool null() override { return scalar(Kind::null, "null"); }
  bool boolean(bool value) override { return scalar(Kind::boolean, value ? "true" : "false"); }
  bool number_integer(std::int64_t value) override {
    return scalar(Kind::integer, std::to_string(value));
  }
  bool number_unsigned(std::uint64_t value) override {
    return scalar(Kind::integer, std::to_string(value));
  }
  bool number_float(double, const std::string& text) override {
    return scalar(Kind::fraction, text);
  }
  bool string(std::string& text) override {
    if (text.find('\0') != std::string::npos) {
      throw Error(sqlstate::untranslatable_character, "\\u0000 cannot be converted to text");
    }
    return scalar(Kind::string, depth_ > 0 ? as_json_string(text) : std::move(text));
  }
  bool binary(binary_t&) override { return false; }

  bool key(std::string& text) override {
    if (depth_ > 0) return append_nested(as_json_string(text) + ':');
    members_.push_back({std::move(text)});
    return true;
  }

  bool start_object(std::size_t) override {
    if (depth_ > 0 || in_record_) return open("{");
    in_record_ = true;
    return true;
  }

  bool end_object() override {
    if (depth_ > 0) return close('}');
    in_record_ = false;
    return end_value();
  }

  bool start_array(std::size_t) override {
    if (in_record_ || place_ != Place::start) return open("[");
    place_ = Place::in_list;
    return true;
  }

  bool end_array() override {
    if (depth_ > 0) return close(']');
    place_ = Place::after_list;
    return true;
  }

  bool parse_error(std::size_t, const std::string&,
                   const nlohmann::json::exception& error) override {
    // The library's message starts with a position of its own, and may end with a long token.
    std::string_view reason = error.what();
    const std::size_t dash = reason.find(" - ");
    reason.remove_prefix(dash == std::string_view::npos ? reason.find(' ') + 1 : dash + 3);
    throw Error(sqlstate::invalid_text_representation,
                fmt::format("invalid JSON: {}", reason.substr(0, reason.find("; last read"))));
  }

 private:
  enum class Place : std::uint8_t { start, in_list, after_list, in_sequence };

  RecordMember& member() {
    if (members_.empty()) members_.push_back({"value"});
    return members_.back();
  }

  bool scalar(Kind kind, std::string text) {
    if (depth_ > 0) return append_nested(text);
    member().kind = kind;
    member().text = std::move(text);
    return end_value();
  }

  bool open(std::string_view bracket) {
    ++depth_;
    member().kind = Kind::nested;
    return append_nested(bracket);
  }

  bool close(char bracket) {
    member().text += bracket;
    return --depth_ > 0 || end_value();
  }

  bool append_nested(std::string_view json) {
    std::string& text = member().text;
    if (!text.empty() && text.back() != '[' && text.back() != '{' && text.back() != ':') {
      text += ',';
    }
    text += json;
    return true;
  }

  bool end_value() {
    if (in_record_) return true;
    if (place_ == Place::start) place_ = Place::in_sequence;
    receive_(members_);
    members_.clear();
    return true;
  }

  FunctionRef<void(std::span<const RecordMember>)> receive_;
  std::vector<RecordMember> members_;
  Place place_ = Place::start;
  bool in_record_ = false;
  std::size_t depth_ = 0;  // Within a member.
};

}  // namespace

std::string RecordMember::json() const {
  return kind == Kind::string ? as_json_string(text) : text;
}

void for_each_json_record(Input& input, FunctionRef<void(std::span<const RecordMember>)> receive) {
  JsonStream bytes(input);
  std::istream stream(&bytes);
  const auto pass_on = [&](std::span<const RecordMember> record) {
    bytes.start_record();
    receive(record);
  };
  RecordBuilder builder(pass_on);
  try {
    while (bytes.has_more()) {
      if (builder.has_ended_list()) {
        bytes.sbumpc();
        throw Error(sqlstate::invalid_text_representation,
                    "invalid JSON: text follows the array of records");
      }
      nlohmann::json::sax_parse(stream, &builder, nlohmann::json::input_format_t::json, false);
    }
  } catch (Error& error) {
    if (!error.position) error.position = bytes.position();
    throw;
  }
}

}  // namespace kleene::engine::inline storage
