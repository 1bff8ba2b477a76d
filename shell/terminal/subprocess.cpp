#include "shell/terminal/subprocess.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "kleene/error.h"
#include "shell/terminal/output.h"

namespace kleene::shell {
namespace {

// Returns 0 or an error number. `input` becomes standard input, unless it is negative.
int spawn_command(std::string command, int input, pid_t& process) {
  // The signals that this program blocks or ignores work as usual in the other.
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  sigaddset(&signals, SIGXFSZ);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  int error = input < 0 ? 0 : posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);

  std::string name = "sh";
  std::string flag = "-c";
  const std::array<char*, 4> words{name.data(), flag.data(), command.data(), nullptr};
  if (error == 0) {
    error = posix_spawn(&process, "/bin/sh", &actions, &attributes, words.data(), environ);
  }
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  return error;
}

Error could_not_run(std::string_view command, std::string_view reason) {
  return {"58000", fmt::format("could not run \"{}\": {}", command, reason)};
}

}  // namespace

Subprocess::Subprocess(std::string command, Input input, Watcher& watcher)
    : command_(std::move(command)), pause_(std::in_place, watcher) {
  std::array ends{-1, -1};
  int error = input == Input::piped && pipe2(ends.data(), O_CLOEXEC) != 0 ? errno : 0;
  if (error == 0) error = spawn_command(command_, ends[0], process_);
  if (ends[0] >= 0) close(ends[0]);
  pipe_ = ends[1];
  if (error == 0) return;
  if (pipe_ >= 0) close(pipe_);
  throw could_not_run(command_, std::generic_category().message(error));
}

void Subprocess::feed(std::string_view bytes) {
  if (!has_ended() && !write_all(pipe_, bytes)) wait();
}

int Subprocess::finish() {
  constexpr int not_executable = 126;
  constexpr int not_found = 127;
  wait();
  if (status_ == not_executable) throw could_not_run(command_, "it is not executable");
  if (status_ == not_found) throw could_not_run(command_, "it was not found");
  return *status_;
}

void Subprocess::wait() noexcept {
  if (has_ended()) return;
  // Ctrl-C is for the program that has the terminal, and must not end this one under it.
  const auto on_interrupt = std::signal(SIGINT, SIG_IGN);
  if (pipe_ >= 0) close(pipe_);
  int status = 0;
  while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
  }
  std::signal(SIGINT, on_interrupt);
  status_ = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
  pause_.reset();
}

std::optional<std::string> first_in_environment(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return value;
  }
  return std::nullopt;
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char byte : text) word += byte == '\'' ? "'\\''" : std::string(1, byte);
  return word + "'";
}

}  // namespace kleene::shell
