// Turns the bytes of a text file into valid UTF-8, however they were saved. CR line ends become LF;
// CRLF stays.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "storage/formats/bytes.h"
#include "storage/formats/encoding.h"

namespace kleene::engine::inline storage {

class Decoder {
 public:
  // A byte-order mark overrides `encoding`. If that is empty, the text is UTF-8 unless its first
  // character beyond ASCII is not. Then it is what a dump's `SET client_encoding` says, or else
  // Windows-1252, and `on_guess` is told.
  Decoder(std::string name, ReadBytes source, std::string encoding,
          std::function<void(std::string)> on_guess);

  // Appends the next block of text to `out`. Returns false at the end.
  bool decode(std::string& out);

  // Like `decode`, but straight into `out` with no copy. It returns zero wherever the text needs
  // more than checking, and then `decode` has to go on.
  std::size_t pass_through(char* out, std::size_t size);

  // The line feeds decoded so far.
  std::size_t line_feeds() const { return line_feeds_; }

 private:
  bool decode_block(std::string& out);
  void read_block();
  void start();
  void use_encoding(std::string_view encoding);
  std::size_t accept(std::string_view text);
  void convert(std::string& out);
  void replace_carriage_returns(std::string& out, std::size_t from);
  Error invalid_bytes() const;

  std::string name_;
  ReadBytes source_;
  std::string encoding_;  // Empty while the text is ASCII and could be anything.
  std::string declared_;
  std::function<void(std::string)> on_guess_;
  std::optional<Transcoder> transcoder_;  // Unless the text is UTF-8.
  std::string undecoded_;
  std::size_t line_feeds_ = 0;
  std::size_t column_ = 0;  // Bytes since the last line feed.
  std::optional<bool> ends_lines_with_cr_;
  bool started_ = false;
  bool ended_ = false;
};

}  // namespace kleene::engine::inline storage
