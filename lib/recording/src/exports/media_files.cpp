#include "exports/media_files.hpp"

#include <algorithm>

#include "containers/input_file.hpp"
#include "csv/times.hpp"
#include "exports/pcd_file.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

struct MediaFile {
  std::filesystem::path path;
  std::string number;  ///< the longest in its name: a time or an index
};

bool is_cloud_file(const std::filesystem::path& file) {
  return lower_case(file.extension().string()) == ".pcd";
}

// Takes the longest number out of a file's name, and any index of three digits or more. The rest names the topic or,
// where nothing is left, the folder does.
std::pair<std::string, std::string> topic_and_number(const std::filesystem::path& file) {
  const std::string stem = file.stem();
  std::string number;
  std::size_t number_at = 0;
  for (std::size_t at = stem.find_first_of("0123456789"); at < stem.size(); at = stem.find_first_of("0123456789", at)) {
    const std::string run = stem.substr(at, stem.find_first_not_of("0123456789.", at) - at);
    if (run.size() >= number.size()) std::tie(number, number_at) = std::pair(run, at);
    at += run.size();
  }
  const std::string rest = std::string(stem).erase(number_at, number.size());
  std::string topic;
  for (const std::string_view part : split(rest, '_')) {
    const bool index = part.size() >= 3 && std::all_of(part.begin(), part.end(), is_digit);
    if (!part.empty() && !index) topic.append(topic.empty() ? "/" : "_").append(part);
  }
  if (topic.empty()) topic = "/" + std::filesystem::absolute(file).lexically_normal().parent_path().filename().string();
  return {topic, number};
}

// Whole numbers are nanoseconds, as ros2_unbag writes them, unless they are Unix times in a unit that leaves them too
// close together for that. Empty if the numbers only count the files.
std::vector<std::int64_t> media_times(const std::vector<MediaFile>& family) {
  const std::string& first = family.front().number;
  const TimeUnit written = first.find('.') != std::string::npos ? TimeUnit::kSeconds : TimeUnit::kNanoseconds;
  for (const TimeUnit unit : {written, unix_time_unit(first).value_or(written)}) {
    std::vector<std::int64_t> times;
    for (const MediaFile& file : family) {
      if (const auto time = parse_time(file.number, unit)) times.push_back(*time);
    }
    if (times.size() < family.size()) continue;
    const auto [low, high] = std::minmax_element(times.begin(), times.end());
    if (*high >= 100'000'000 && *high - *low >= kLeastMeanTimeStep * (std::ssize(times) - 1)) return times;
  }
  return {};
}

MessageBuilder read_image_file(const std::filesystem::path& file) {
  const InputFile input(file);
  if (input.size() > kMaxMessageBytes) throw OverLimit(file, "the image", kMaxMessageBytes);
  const SharedBytes bytes = input.read(0, input.size());
  const std::string_view text = as_text(bytes.view);
  const bool png = text.starts_with("\x89PNG");
  if (!png && !text.starts_with("\xFF\xD8")) throw Malformed("it is neither PNG nor JPEG");
  const bool depth = png && text.size() > 25 && text[24] == 16 && text[25] == 0;  // 16 bits of grey
  MessageBuilder message("sensor_msgs/msg/CompressedImage");
  message.set_text("format", depth ? "16UC1; png compressed" : png ? "png" : "jpeg").set_bytes("data", bytes.view);
  return message;
}

LoadedBlock load_media_file(const std::filesystem::path& file, const Block& block) {
  LoadedBlock loaded;
  try {
    MessageBuilder message = is_cloud_file(file) ? read_pcd_file(file) : read_image_file(file);
    const SharedBytes payload = message.set_header(block.start_time, "").message("", 0).payload();
    loaded.messages.push_back({block.channels.front(), block.start_time, payload});
    loaded.bytes = payload.view.size();
  } catch (const Malformed& fault) {
    loaded.loss = fmt::format("{}: is damaged ({}); lost this one message", file.string(), fault.what());
  }
  return loaded;
}

}  // namespace

bool is_media_file(const std::filesystem::path& file) {
  const std::string ending = lower_case(file.extension().string());
  return ending == ".png" || ending == ".jpg" || ending == ".jpeg" || is_cloud_file(file);
}

Source read_media_files(const std::vector<std::filesystem::path>& files, const Spool& spool) {
  Source source;
  std::map<std::pair<std::string, bool>, std::vector<MediaFile>> families;
  for (const std::filesystem::path& file : files) {
    const auto [topic, number] = topic_and_number(file);
    families[{spool.topic_name(topic), is_cloud_file(file)}].push_back({file, number});
  }
  const auto paths = std::make_shared<std::vector<std::filesystem::path>>();  // a block is one of these
  for (const auto& [key, family] : families) {
    const std::vector<std::int64_t> times = media_times(family);
    if (times.empty() && family.size() == 1) {
      source.warnings.push_back(family.front().path.string() + ": left out, since its name holds no time");
      continue;
    }
    if (times.empty()) {
      throw Error(
          family.front().path,
          fmt::format("has lost its time, like all {} files of its topic: their names only count them", family.size()),
          "export them again with %timestamp in the naming pattern, or move them out of the folder");
    }
    const ChannelId id = std::ssize(source.channels);
    source.channels[id] = {key.first, key.second ? "sensor_msgs/msg/PointCloud2" : "sensor_msgs/msg/CompressedImage",
                           "cdr", "", nullptr};
    for (std::size_t index = 0; index < family.size(); ++index) {
      source.blocks.emplace_back().first = std::ssize(*paths);
      source.count(id, times[index]);
      paths->push_back(family[index].path);
    }
  }
  source.open = [paths]() -> BlockLoader {
    return [paths](const Block& block, const std::set<ChannelId>&) {
      return load_media_file((*paths)[block.first], block);
    };
  };
  return source;
}

}  // namespace terrain::recording
