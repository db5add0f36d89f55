#include "messages/type_library.hpp"

#include <algorithm>
#include <mutex>

#include "faults.hpp"
#include "strings.hpp"
#include "terrain/base/text.hpp"

namespace terrain::recording {

namespace fs = std::filesystem;

namespace {

// Where ROS 1 lays out differently what both versions have.
const Declarations& ros1_declarations() {
  static const Declarations kDeclarations = parse_msg(
      "uint32 seq\ntime stamp\nstring frame_id\n"
      "MSG: time\nuint32 sec\nuint32 nanosec\n"
      "MSG: duration\nint32 sec\nint32 nanosec\n",
      "std_msgs/msg/Header");
  return kDeclarations;
}

bool is_definition_file(const fs::path& path) {
  return path.extension() == ".msg" || path.extension() == ".idl";
}

}  // namespace

class TypeLibrary::Resolver {
 public:
  Resolver(const TypeLibrary& library, const Declarations& embedded, bool ros1)
      : library_(library), embedded_(embedded), ros1_(ros1) {}

  std::shared_ptr<const MessageType> resolve(const std::string& name, std::size_t level) {
    if (const auto found = resolved_.find(name); found != resolved_.end()) return found->second;
    check_nesting(level);
    auto type = std::make_shared<MessageType>(MessageType{name, declared_fields(name)});
    for (Field& field : type->fields) {
      resolve_field(field, level);
      type->total_fields += 1 + (field.message ? field.message->total_fields : 0);
      if (field.message) type->depth = std::max(type->depth, field.message->depth + 1);
    }
    check_nesting(type->depth);
    if (type->total_fields > kMaxTypeFields) {
      throw Malformed(fmt::format("its type has more than the limit of {} fields", kMaxTypeFields));
    }
    return resolved_[name] = type;
  }

 private:
  static void check_nesting(std::size_t depth) {
    if (depth > kMaxNesting) throw Malformed(fmt::format("its type nests deeper than the limit of {}", kMaxNesting));
  }

  void resolve_field(Field& field, std::size_t level) {
    if (field.type == "wstring" || field.type == "wchar") {
      throw Unsupported(
          fmt::format("its field {} is a {}, which middlewares encode differently", excerpt(field.name), field.type));
    }
    if (const auto kind = primitive_kind(field.type)) {
      field.kind = ros1_ && field.type == "byte" ? Kind::kInt8 : *kind;
      return;
    }
    if (!ros1_ && field.type == "time") field.type = "builtin_interfaces/msg/Time";
    if (!ros1_ && field.type == "duration") field.type = "builtin_interfaces/msg/Duration";
    field.message = resolve(field.type, level + 1);
  }

  std::vector<Field> declared_fields(const std::string& name) {
    if (embedded_.contains(name)) return embedded_.at(name);
    if (ros1_ && ros1_declarations().contains(name)) return ros1_declarations().at(name);
    if (load_user_file(name, name)) return from_files_.at(name);
    if (builtin_declarations().contains(name)) return builtin_declarations().at(name);
    if (load_user_file(name.substr(name.rfind('/') + 1), name)) return from_files_.at(name);
    throw Malformed("there is no definition of " + excerpt(name));
  }

  bool load_user_file(const std::string& key, const std::string& name) {
    const auto found = library_.files_.find(key);
    if (!from_files_.contains(name) && found != library_.files_.end()) {
      const fs::path& file = found->second;
      try {
        if (fs::file_size(file) > kMaxDefinitionBytes) throw OverLimit(file, "the definition", kMaxDefinitionBytes);
        const std::string text = read_text_file(file);
        from_files_.merge(file.extension() == ".idl" ? parse_idl(text) : parse_msg(text, name));
      } catch (const Malformed& fault) {
        throw Malformed("in " + file.string() + ", " + fault.what());
      }
    }
    return from_files_.contains(name);
  }

  const TypeLibrary& library_;
  const Declarations& embedded_;
  bool ros1_;
  Declarations from_files_;
  std::map<std::string, std::shared_ptr<const MessageType>> resolved_;
};

TypeLibrary::TypeLibrary(const std::vector<fs::path>& paths) {
  for (const fs::path& path : paths) {
    std::vector<fs::path> files;
    std::error_code ignored;
    if (fs::is_directory(path, ignored)) {
      for (const auto& entry : fs::recursive_directory_iterator(path, fs::directory_options::skip_permission_denied)) {
        if (is_definition_file(entry.path()) && entry.is_regular_file(ignored)) files.push_back(entry.path());
      }
    } else if (is_definition_file(path) && fs::is_regular_file(path, ignored)) {
      files.push_back(path);
    }
    if (files.empty()) throw Error(path, "no .msg or .idl file is there", "give such a file, or its package's folder");
    std::sort(files.rbegin(), files.rend());  // T.msg before T.idl
    for (const fs::path& file : files) add_file(file);
  }
}

void TypeLibrary::add_file(const fs::path& file) {
  const fs::path folder = fs::absolute(file).lexically_normal().parent_path();
  const std::string package = (folder.filename() == "msg" ? folder.parent_path() : folder).filename();
  files_.emplace(package + "/msg/" + file.stem().string(), file);
  if (folder.filename() != "msg") files_.emplace(file.stem(), file);
}

std::shared_ptr<const MessageType> TypeLibrary::resolve(const std::string& name, const Declarations& embedded,
                                                        bool ros1) const {
  return Resolver(*this, embedded, ros1).resolve(name, 1);
}

std::shared_ptr<const MessageType> builtin_type(const std::string& name) {
  static std::mutex mutex;
  static std::map<std::string, std::shared_ptr<const MessageType>> cache;
  const std::lock_guard lock(mutex);
  if (const auto found = cache.find(name); found != cache.end()) return found->second;
  const std::string normal = normal_type_name(name);
  if (!builtin_declarations().contains(normal)) {
    throw Error(excerpt(name), "is not a built-in message type", "name one such as geometry_msgs/msg/Twist");
  }
  return cache[name] = TypeLibrary().resolve(normal);
}

}  // namespace terrain::recording
