#include "tests/api/durability/file_fixture.h"

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace kleene {
namespace {

std::filesystem::path make_test_folder() {
  std::string name = testing::TempDir() + "kleene-file-XXXXXX";
  return mkdtemp(name.data());
}

}  // namespace

FileTest::FileTest() : folder(make_test_folder()) {}

FileTest::~FileTest() { std::filesystem::remove_all(folder); }

Connection FileTest::open(bool read_only) const {
  return Database(path, {.threads = 1, .read_only = read_only}).connect();
}

std::string FileTest::rows(Connection& connection, std::string_view sql) {
  const Result result = connection.execute(sql);
  std::string text;
  for (const Row row : result) {
    if (!text.empty()) text += '\n';
    for (std::size_t column = 0; column < result.columns().size(); ++column) {
      if (column > 0) text += '|';
      text += row.is_null(column) ? "NULL" : row.text(column);
    }
  }
  return text;
}

std::string FileTest::dump(Connection& connection) {
  std::string sql;
  connection.dump([&](std::string_view part) { sql += part; });
  return sql;
}

std::string FileTest::failure(const std::function<void()>& work) {
  try {
    work();
    return "";
  } catch (const Error& error) {
    return error.sqlstate;
  }
}

std::string FileTest::read_bytes(const std::filesystem::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

void FileTest::write_bytes(const std::filesystem::path& file, std::string_view bytes) {
  std::ofstream(file, std::ios::binary) << bytes;
}

std::map<std::string, std::string> FileTest::files() const {
  std::map<std::string, std::string> contents;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    contents[file.path().filename()] = read_bytes(file);
  }
  return contents;
}

}  // namespace kleene
