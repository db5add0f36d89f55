#include "exports/pcd_file.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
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

// The words of each line of a header, by the first.
using PcdHeader = std::map<std::string_view, std::vector<std::string_view>>;

// Removes the header from the front of `text`.
PcdHeader take_pcd_header(std::string_view& text) {
  constexpr std::size_t kLongestHeader = 16'384;
  PcdHeader header;
  for (const std::string_view line : split(text.substr(0, kLongestHeader), '\n')) {
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    std::vector<std::string_view> words;
    for (const std::string_view part : split(trim(line), '\t')) {
      for (const std::string_view word : split(part, ' ')) {
        if (!word.empty()) words.push_back(word);
      }
    }
    if (words.empty()) continue;
    header[words[0] == "COLUMNS" ? "FIELDS" : words[0]].assign(words.begin() + 1, words.end());
    if (words[0] == "DATA") return header;
  }
  throw Malformed("its header is incomplete");
}

// The number at a place of a line, or `usual` if the header has no such line.
std::uint32_t pcd_number(const PcdHeader& header, std::string_view key, std::size_t place, std::uint32_t usual) {
  const auto line = header.find(key);
  if (line == header.end()) return usual;
  const auto number = place < line->second.size() ? parse_whole<std::uint32_t>(line->second[place]) : std::nullopt;
  if (!number) throw Malformed(fmt::format("its line {} lacks a number", key));
  return *number;
}

// PCL's own reader of headers goes on after lines that it does not know, and then crashes on the body.
PcdCloud describe_cloud(PcdHeader header, const fs::path& file) {
  constexpr std::array<std::string_view, 10> kDatatypes = {"I1", "U1", "I2", "U2", "I4", "U4", "F4", "F8", "I8", "U8"};
  constexpr std::array<std::string_view, 3> kEncodings = {"ascii", "binary", "binary_compressed"};
  const std::vector<std::string_view>& names = header["FIELDS"];
  const std::vector<std::string_view>& types = header.try_emplace("TYPE", names.size(), "F").first->second;
  const auto* encoding = std::ranges::find(kEncodings, header["DATA"].empty() ? "" : header["DATA"][0]);
  if (names.empty() || types.size() != names.size() || encoding == kEncodings.end() || !header.contains("POINTS")) {
    throw Malformed("its header is incomplete");
  }
  PcdCloud cloud;
  cloud.encoding = static_cast<PcdCloud::Encoding>(encoding - kEncodings.begin());
  const std::uint64_t points = pcd_number(header, "POINTS", 0, 0);
  cloud.width = pcd_number(header, "WIDTH", 0, points);
  cloud.height = pcd_number(header, "HEIGHT", 0, 1);
  if (std::uint64_t{cloud.width} * cloud.height != points)
    throw Malformed("its width and height do not give its points");
  for (std::size_t index = 0; index < names.size(); ++index) {
    const std::uint64_t size = pcd_number(header, "SIZE", index, 4);
    const std::uint32_t count = pcd_number(header, "COUNT", index, 1);
    const auto* type = std::ranges::find(kDatatypes, fmt::format("{}{}", types[index], size));
    if (type == kDatatypes.end() || count == 0) throw Malformed("a field has an unknown type");
    const std::uint64_t end = cloud.point_step + size * count;
    if (end > kMaxMessageBytes / std::max<std::uint64_t>(points, 1))
      throw OverLimit(file, "the cloud", kMaxMessageBytes);
    cloud.fields.push_back(
        {std::string(names[index]), cloud.point_step, static_cast<std::uint8_t>(type - kDatatypes.begin() + 1), count});
    cloud.point_step = end;
  }
  return cloud;
}

bool body_fits(const PcdCloud& cloud, std::string_view body) {
  const std::size_t points = std::size_t{cloud.width} * cloud.height;
  const std::size_t bytes = points * cloud.point_step;
  if (cloud.encoding == PcdCloud::Encoding::kBinary) return body.size() >= bytes;
  if (cloud.encoding == PcdCloud::Encoding::kAscii) return body.size() >= bytes / 8;  // a letter for each number
  constexpr std::size_t kMostExpansion = 100;                                         // of LZF
  ByteReader sizes(as_bytes(body));
  const auto packed = sizes.read<std::uint32_t>();
  return sizes.read<std::uint32_t>() == bytes && packed <= sizes.left() && bytes <= kMostExpansion * packed;
}

}  // namespace

MessageBuilder read_pcd_file(const fs::path& file) {
  const InputFile input(file);
  if (input.size() > kMaxChunkBytes) throw OverLimit(file, "the file", kMaxChunkBytes);
  const SharedBytes bytes = input.read(0, input.size());
  std::string_view text = as_text(bytes.view);
  PcdCloud cloud = describe_cloud(take_pcd_header(text), file);
  if (cloud.width > 0 && cloud.height > 0) {
    static const auto kReadPcd = load_pcd_module();
    if (!body_fits(cloud, text) || !kReadPcd(text, &cloud)) throw Malformed("its data is incomplete");
  }

  MessageBuilder message("sensor_msgs/msg/PointCloud2");
  message.set("height", cloud.height).set("width", cloud.width).set("is_dense", cloud.is_dense ? 1 : 0);
  message.set("point_step", cloud.point_step)
      .set("row_step", cloud.height > 0 ? cloud.point_step * cloud.width : 0)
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
