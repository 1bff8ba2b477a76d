// Runs another program beside the shell: a pager, an editor, or the command of a pipe.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "shell/terminal/watcher.h"

namespace kleene::shell {

class Subprocess {
 public:
  enum class Input : std::uint8_t { inherited, piped };

  // `command` is a line for /bin/sh.
  Subprocess(std::string command, Input input, Watcher& watcher);
  Subprocess(const Subprocess&) = delete;
  Subprocess& operator=(const Subprocess&) = delete;
  ~Subprocess() { wait(); }

  // Writes to its piped input, or drops the bytes if it has stopped reading.
  void feed(std::string_view bytes);
  bool has_ended() const { return status_.has_value(); }

  // Ends its input, waits for it and returns its exit status, which is 128 plus the number of a
  // signal that killed it. Raises 58000 if the command could not be run at all.
  int finish();

 private:
  void wait() noexcept;

  std::string command_;
  std::optional<Watcher::Pause> pause_;
  pid_t process_ = 0;
  int pipe_ = -1;
  std::optional<int> status_;
};

// The value of the first of these environment variables that is set.
std::optional<std::string> first_in_environment(std::initializer_list<const char*> names);

// `text` as one word for /bin/sh.
std::string shell_word(std::string_view text);

}  // namespace kleene::shell
