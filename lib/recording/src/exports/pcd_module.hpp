#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace terrain::recording {

// PCL's file library brings VTK with it, which takes longer to load than most recordings take to read. So the PCD
// reader is a module of its own, loaded on first use. This is what passes between the two.

struct PcdCloud {
  enum class Encoding { kAscii, kBinary, kCompressed };

  struct PointField {
    std::string name;
    std::uint32_t offset = 0;
    std::uint8_t datatype = 0;  ///< as in sensor_msgs/PointField; 9 and 10 are PCL's 64-bit integers
    std::uint32_t count = 1;
  };

  // From the header.
  Encoding encoding = Encoding::kAscii;
  std::uint32_t height = 1;
  std::uint32_t width = 0;
  std::uint32_t point_step = 0;
  std::vector<PointField> fields;

  // From the body.
  bool is_dense = true;
  std::vector<std::uint8_t> data;
};

/// Decodes the bytes after the header, for a cloud with points. PCL trusts all sizes, so they must have been checked.
/// False if the body is damaged.
extern "C" bool terrain_read_pcd(std::string_view body, PcdCloud* cloud);

}  // namespace terrain::recording
