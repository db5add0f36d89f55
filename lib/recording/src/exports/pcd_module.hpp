#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace terrain::recording {

// PCL's file library brings VTK with it, which takes longer to load than most recordings take to read. So the PCD
// reader is a module of its own, loaded on first use. This is what passes between the two.

struct PcdCloud {
  struct PointField {
    std::string name;
    std::uint32_t offset;
    std::uint8_t datatype;
    std::uint32_t count;
  };

  std::uint32_t height = 0;
  std::uint32_t width = 0;
  std::uint32_t point_step = 0;
  bool is_dense = false;
  std::vector<PointField> fields;
  std::vector<std::uint8_t> data;
};

/// False if the file is not a whole PCD file.
extern "C" bool terrain_read_pcd(const char* path, PcdCloud* cloud);

}  // namespace terrain::recording
