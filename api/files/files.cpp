#include "kleene/files.h"

#include "api/host/boundary.h"
#include "storage/files/input.h"
#include "storage/files/output_file.h"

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

FileWriter::FileWriter(const std::string& path) {
  engine::enter_engine(
      [&] { file_ = std::make_unique<engine::OutputFile>(path, path.ends_with(".gz")); });
}

FileWriter::~FileWriter() = default;

void FileWriter::write(std::string_view bytes) {
  engine::enter_engine([&] { file_->write(bytes); });
}

void FileWriter::commit() {
  engine::enter_engine([&] { file_->commit(); });
}

}  // namespace kleene
