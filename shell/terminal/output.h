// Where the shell's text goes: a standard stream, or a file that is replaced only on success.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "kleene/files.h"
#include "shell/terminal/display.h"
#include "shell/terminal/watcher.h"

namespace kleene::shell {

// Thrown when the reader of standard output has gone, to end the program quietly.
struct ClosedPipe {};

class Output {
 public:
  // How many bytes are worth gathering before a write.
  static constexpr std::size_t block = std::size_t{64} << 10;

  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  virtual ~Output() = default;

  const Screen& screen() const { return screen_; }

  // On a terminal, control characters other than line feeds and tabs are spelled out.
  void write(std::string_view text, std::string_view style = style::plain);

  // Raises 57014 after Ctrl-C. For long printing that no statement is waiting on.
  void check_interrupt() const;

  // Raises 53100 if the disk is full.
  void flush();
  // Ends the text: flushes, puts a file in its place, and waits for a program that reads it.
  virtual void commit() { flush(); }

  // Announces that about `lines` lines are coming. Returns whether they go straight to a terminal,
  // where one that is too wide would wrap.
  virtual bool prepare_for(std::size_t /*lines*/) { return screen_.is_terminal(); }

  // Whether a program that was reading the text has stopped. What is written now is dropped.
  virtual bool is_abandoned() const { return false; }

 protected:
  Output(Screen screen, Watcher& watcher) : watcher_(watcher), screen_(screen) {}

  virtual void send(std::string_view bytes) = 0;

  Watcher& watcher() const { return watcher_; }
  bool has_lost_text() const { return lost_text_; }

 private:
  Watcher& watcher_;
  Screen screen_;
  std::string pending_;
  bool lost_text_ = false;
};

class StreamOutput : public Output {
 public:
  StreamOutput(int descriptor, Watcher& watcher)
      : Output(Screen(descriptor), watcher), descriptor_(descriptor) {}

 protected:
  void send(std::string_view bytes) override;

 private:
  int descriptor_;
};

class FileOutput : public Output {
 public:
  // A wait for a pipe obeys the connection's `cancel` and statement_timeout.
  FileOutput(const std::string& path, Connection& connection, Watcher& watcher)
      : Output(Screen(), watcher), file_(path, connection) {}

  void commit() override;

 private:
  void send(std::string_view bytes) override { file_.write(bytes); }

  FileWriter file_;
};

// Returns false if the descriptor is a pipe whose reader has gone.
[[nodiscard]] bool write_all(int descriptor, std::string_view bytes);

}  // namespace kleene::shell
