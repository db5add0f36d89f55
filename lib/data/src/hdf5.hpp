#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace terrain::data {

using Shape = std::vector<Eigen::Index>;

/// An open HDF5 file, group or array, closed with its last copy. Every fault is an Error that names the file.
class Node {
 public:
  enum class Access { kRead, kCreate, kUpdate };

  /// Opens a file's root. Messages call the file `shown_name`.
  static Node open(const std::filesystem::path& path, Access access, const std::string& shown_name);
  /// Closes a root whose other nodes are gone, and throws if its data did not reach the file.
  void close();

  bool has(const std::string& name) const;
  Node child(const std::string& name) const;
  /// Sorted.
  std::vector<std::string> children() const;
  Node add_group(const std::string& name) const;

  std::vector<std::string> attributes() const;
  /// Unset if the attribute is absent or is not one text.
  std::optional<std::string> text(const std::string& attribute) const;
  double number(const std::string& attribute) const;
  int whole_number(const std::string& attribute) const;
  void set_text(const std::string& attribute, const std::string& value) const;
  void set_number(const std::string& attribute, double value) const;
  void set_whole_number(const std::string& attribute, std::int64_t value) const;

  /// Of an array.
  Shape shape() const;
  /// Whether an array holds numbers that a float cannot.
  bool exceeds_float() const;
  /// Converts a whole array. T is float, double, std::uint8_t or std::uint64_t, here and below.
  template <typename T>
  void read(T* values) const;
  template <typename T>
  void write(const std::string& name, const Shape& shape, const T* values) const;
  /// Makes an array with no rows yet, whose rows have `row_shape`.
  template <typename T>
  Node add_growing_array(const std::string& name, const Shape& row_shape) const;
  template <typename T>
  void append_rows(Eigen::Index rows, const T* values) const;

  /// Throws an Error about this node's contents.
  [[noreturn]] void reject(const std::string& cause) const;

 private:
  Node(std::int64_t id, std::string file, std::string path);
  Node adopt(std::int64_t id, const std::string& name) const;
  void check_read(std::int64_t status) const;
  void check_write(std::int64_t status) const;
  void set_attribute(const std::string& name, std::int64_t type, const void* value) const;

  std::shared_ptr<class Handle> handle_;
  std::string file_;
  std::string path_;
};

}  // namespace terrain::data
