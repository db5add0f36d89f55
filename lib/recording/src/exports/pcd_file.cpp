#include "exports/pcd_file.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <map>

#include "containers/input_file.hpp"
#include "exports/pcd_module.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPcdModule = "lib/terrain/libterrain_pcd.so";

// Looks in the library folder of the tree that the program is in, built or installed, and then where the dynamic
// loader does.
decltype(&terrain_read_pcd) load_pcd_module() {
  std::error_code ignored;
  const fs::path program_folder = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  fs::path module = fs::path(kPcdModule).filename();
  for (const char* prefix : {"../..", ".."}) {
    const fs::path candidate = program_folder / prefix / kPcdModule;
    if (fs::exists(candidate, ignored)) module = candidate;
  }
  void* handle = dlopen(module.c_str(), RTLD_LAZY);
  void* reader = handle != nullptr ? dlsym(handle, "terrain_read_pcd") : nullptr;
  if (reader == nullptr) {
    throw Error(module, std::string("the PCD reader cannot be loaded (") + dlerror() + ")",
                "install terrain again, or add the module's folder to LD_LIBRARY_PATH");
  }
  return reinterpret_cast<decltype(&terrain_read_pcd)>(reader);
}

// PCL allocates what the header claims, and trusts the two sizes that lead compressed data. So both are checked first.
void check_pcd_sizes(const fs::path& file) {
  InputFile input(file);
  const std::string_view opening = as_text(input.peek(0, 16'384));
  std::map<std::string_view, std::vector<double>> numbers;
  std::size_t body = 0;
  std::string_view encoding;
  for (const std::string_view line : split(opening, '\n')) {
    body += line.size() + 1;
    const std::vector<std::string_view> words = split(trim(line), ' ');
    if (words[0] == "DATA") encoding = words.back();
    if (!encoding.empty()) break;
    for (const std::string_view word : words) {
      if (const auto number = parse_whole<std::uint64_t>(word))
        numbers[words[0]].push_back(static_cast<double>(*number));
    }
  }
  const std::vector<double>& sizes = numbers["SIZE"];
  if (encoding.empty() || sizes.empty() || numbers["POINTS"].size() != 1) throw Malformed("its header is incomplete");
  numbers["COUNT"].resize(sizes.size(), 1);
  double bytes = 0;
  for (std::size_t field = 0; field < sizes.size(); ++field)
    bytes += sizes[field] * numbers["COUNT"][field] * numbers["POINTS"][0];
  if (bytes > kMaxMessageBytes) throw OverLimit(file, "the cloud", kMaxMessageBytes);
  if (encoding != "binary_compressed") return;

  ByteReader reader(input.peek(body, 8));
  const auto packed = reader.read<std::uint32_t>();
  if (body + 8 + packed > input.size() || reader.read<std::uint32_t>() != bytes)
    throw Malformed("its data is incomplete");
}

}  // namespace

MessageBuilder read_pcd_file(const fs::path& file) {
  check_pcd_sizes(file);
  static const auto kReadPcd = load_pcd_module();
  PcdCloud cloud;
  if (!kReadPcd(file.c_str(), &cloud)) throw Malformed("PCL cannot read it");

  MessageBuilder message("sensor_msgs/msg/PointCloud2");
  message.set("height", cloud.height).set("width", cloud.width).set("is_dense", cloud.is_dense ? 1 : 0);
  message.set("point_step", cloud.point_step)
      .set("row_step", cloud.point_step * cloud.width)
      .set_bytes("data", cloud.data);
  for (std::size_t index = 0; index < cloud.fields.size(); ++index) {
    const PcdCloud::PointField& field = cloud.fields[index];
    const std::string item = fmt::format("fields[{}].", index);
    message.set_text(item + "name", field.name).set(item + "offset", field.offset);
    message.set(item + "datatype", field.datatype).set(item + "count", field.count);
  }
  return message;
}

}  // namespace terrain::recording
