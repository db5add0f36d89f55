#include "exports/pcd_module.hpp"

#include <pcl/console/print.h>
#include <pcl/io/pcd_io.h>

namespace terrain::recording {

extern "C" bool terrain_read_pcd(const char* path, PcdCloud* cloud) {
  pcl::console::setVerbosityLevel(pcl::console::L_ALWAYS);  // the caller reports faults, in one line
  pcl::PCLPointCloud2 read;
  try {
    if (pcl::PCDReader().read(path, read) < 0) return false;
  } catch (const std::exception&) {
    return false;
  }
  *cloud = {read.height, read.width, read.point_step, read.is_dense != 0, {}, std::move(read.data)};
  for (const pcl::PCLPointField& field : read.fields) {
    cloud->fields.push_back({field.name, field.offset, field.datatype, field.count});
  }
  return true;
}

}  // namespace terrain::recording
