#include "exports/pcd_module.hpp"

#include <pcl/console/print.h>
#include <pcl/io/pcd_io.h>
#include <sstream>

namespace terrain::recording {

extern "C" bool terrain_read_pcd(std::string_view body, PcdCloud* cloud) {
  pcl::console::setVerbosityLevel(pcl::console::L_ALWAYS);  // the caller reports faults, in one line
  pcl::PCLPointCloud2 read;
  read.height = cloud->height;
  read.width = cloud->width;
  read.point_step = cloud->point_step;
  read.row_step = cloud->point_step * cloud->width;
  read.data.resize(std::size_t{read.row_step} * read.height);
  for (const auto& [name, offset, datatype, count] : cloud->fields)
    read.fields.push_back({name, offset, datatype, count});
  pcl::PCDReader reader;
  if (cloud->encoding == PcdCloud::Encoding::kAscii) {
    std::istringstream text{std::string(body)};
    if (reader.readBodyASCII(text, read, pcl::PCDReader::PCD_V7) < 0) return false;
  } else {
    const auto* bytes = reinterpret_cast<const unsigned char*>(body.data());
    const bool compressed = cloud->encoding == PcdCloud::Encoding::kCompressed;
    if (reader.readBodyBinary(bytes, read, pcl::PCDReader::PCD_V7, compressed, 0) < 0) return false;
  }
  cloud->is_dense = read.is_dense != 0;
  cloud->data = std::move(read.data);
  return true;
}

}  // namespace terrain::recording
