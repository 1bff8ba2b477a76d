#include "kleene/files.h"

#include "api/boundary.h"
#include "database/session/session.h"
#include "storage/formats/input.h"
#include "storage/formats/output_file.h"

namespace kleene {

FileReader::FileReader(const std::string& path) {
  engine::enter_engine([&] { input_ = std::make_unique<engine::Input>(path); });
}

FileReader::~FileReader() = default;

std::size_t FileReader::read(std::span<char> buffer) {
  std::size_t count = 0;
  engine::enter_engine([&] { count = input_->read(buffer.data(), buffer.size()); });
  return count;
}

struct FileWriter::State {
  State(const std::string& path, std::shared_ptr<engine::Session> owner)
      : session(std::move(owner)) {
    run([&] {
      file.emplace(path, path.ends_with(".gz"), session ? &session->context() : nullptr);
    });
  }

  void run(engine::FunctionRef<void()> work) const {
    engine::enter_engine([&] { session ? session->run_interruptibly(work) : work(); });
  }

  std::shared_ptr<engine::Session> session;  // May be null.
  std::optional<engine::OutputFile> file;
};

FileWriter::FileWriter(const std::string& path) : state_(std::make_unique<State>(path, nullptr)) {}

FileWriter::FileWriter(const std::string& path, Connection& connection)
    : state_(std::make_unique<State>(path, connection.session_)) {}

FileWriter::~FileWriter() = default;

void FileWriter::write(std::string_view bytes) {
  state_->run([&] { state_->file->write(bytes); });
}

void FileWriter::commit() {
  state_->run([&] { state_->file->commit(); });
}

}  // namespace kleene
