// A database file in a folder of its own.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "kleene/kleene.h"

namespace kleene {

class FileTest : public testing::Test {
 protected:
  FileTest();
  ~FileTest() override;

  Connection open(bool read_only = false) const;

  // The rows in order, one per line, with "|" between values.
  static std::string rows(Connection& connection, std::string_view sql);
  static std::string dump(Connection& connection);
  // The SQLSTATE that `work` raises, or "" if it succeeds.
  static std::string failure(const std::function<void()>& work);

  static std::string read_bytes(const std::filesystem::path& file);
  static void write_bytes(const std::filesystem::path& file, std::string_view bytes);
  // The contents of each file in the folder.
  std::map<std::string, std::string> files() const;

  const std::filesystem::path folder;
  // Its name has the characters that are special in a URI.
  std::string path = folder / "graph %20?#.kleene";
};

}  // namespace kleene
