#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <string>

namespace terrain::test {

/// A file of this checkout.
inline std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(TERRAIN_SOURCE_DIR) / relative;
}

/// A file of the public recordings. Call SKIP_WITHOUT_TEST_DATA() first.
inline std::filesystem::path data_path(const std::string& relative) {
  const char* folder = std::getenv("TERRAIN_TEST_DATA");
  return std::filesystem::path(folder != nullptr ? folder : "") / relative;
}

/// The message of the exception that `action` throws, or "no error".
template <typename Action>
std::string error_of(const Action& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace terrain::test

#define SKIP_WITHOUT_TEST_DATA() \
  if (std::getenv("TERRAIN_TEST_DATA") == nullptr) GTEST_SKIP() << "TERRAIN_TEST_DATA is not set"
