// Where the shell's text goes: a standard stream, or a file that is replaced only on success.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "kleene/files.h"
#include "shell/terminal/display.h"
#include "shell/terminal/watcher.h"

namespace kleene::shell {

// Thrown when the reader of a pipe has gone, to end the program quietly.
struct ClosedPipe {};

class Output {
 public:
  // How many bytes are worth gathering before a write.
  static constexpr std::size_t block = std::size_t{64} << 10;

  Output(int descriptor, Watcher& watcher);
  // A wait for a pipe obeys the connection's `cancel` and statement_timeout.
  Output(const std::string& path, Connection& connection, Watcher& watcher);

  const Screen& screen() const { return screen_; }

  // On a terminal, control characters other than line feeds and tabs are spelled out.
  void write(std::string_view text, std::string_view style = style::plain);

  // Raises 57014 after Ctrl-C. For long printing that no statement is waiting on.
  void check_interrupt() const;

  // Raises 53100 if the disk is full.
  void flush();
  // Flushes, and puts a file in its place.
  void commit();

 private:
  void write_to_descriptor(std::string_view bytes) const;

  Watcher& watcher_;
  int descriptor_ = -1;
  std::unique_ptr<FileWriter> file_;
  Screen screen_;
  std::string pending_;
  bool lost_text_ = false;
};

}  // namespace kleene::shell
