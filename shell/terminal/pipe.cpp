#include "shell/terminal/pipe.h"

#include <optional>
#include <utility>

#include "shell/terminal/subprocess.h"

namespace kleene::shell {
namespace {

class PipeOutput : public Output {
 public:
  PipeOutput(std::string command, std::function<void(int)> on_failure, Watcher& watcher)
      : Output(Screen(), watcher),
        command_(std::move(command)),
        on_failure_(std::move(on_failure)) {}

  void commit() override {
    flush();
    if (const int status = reader().finish(); status != 0) on_failure_(status);
  }

  bool is_abandoned() const override { return reader_ && reader_->has_ended(); }

 private:
  void send(std::string_view bytes) override { reader().feed(bytes); }

  Subprocess& reader() {
    return reader_ ? *reader_ : reader_.emplace(command_, Subprocess::Input::piped, watcher());
  }

  std::string command_;
  std::function<void(int)> on_failure_;
  std::optional<Subprocess> reader_;
};

}  // namespace

std::unique_ptr<Output> open_pipe(std::string command, std::function<void(int)> on_failure,
                                  Watcher& watcher) {
  return std::make_unique<PipeOutput>(std::move(command), std::move(on_failure), watcher);
}

}  // namespace kleene::shell
