#include "hdf5.hpp"

#include <fmt/core.h>
#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <utility>

#include "lzf.hpp"
#include "terrain/base/error.hpp"

namespace terrain::data {

/// Owns one HDF5 identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle() { release(); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  operator hid_t() const { return id_; }
  int release() { return id_ < 0 ? 0 : H5Idec_ref(std::exchange(id_, -1)); }

 private:
  hid_t id_;
};

namespace {

template <typename T>
hid_t memory_type() {
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  return sizeof(T) == 1 ? H5T_NATIVE_UINT8 : H5T_NATIVE_UINT64;
}

/// Creation properties without time stamps, so that the same data gives the same bytes.
hid_t timeless(hid_t property_class) {
  const hid_t properties = H5Pcreate(property_class);
  H5Pset_obj_track_times(properties, false);
  return properties;
}

hid_t utf8_link() {
  const hid_t properties = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_char_encoding(properties, H5T_CSET_UTF8);
  return properties;
}

hid_t make_space(const std::vector<hsize_t>& sizes, const hsize_t* largest = nullptr) {
  return H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), largest);
}

template <typename Info>
herr_t collect_name(hid_t /*owner*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

bool holds_one_value(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) == 1;
}

// What HDF5 says of the call that has just failed. Any other call clears it.
std::string last_fault() {
  std::string text;
  const auto append = [](unsigned /*depth*/, const H5E_error2_t* fault, void* all) {
    static_cast<std::string*>(all)->append(fault->desc != nullptr ? fault->desc : "").append("\n");
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, append, &text);
  return text;
}

// The name of a filter of the array that this HDF5 lacks; empty if there is none.
std::string missing_filter(hid_t array) {
  const Handle creation(H5Dget_create_plist(array));
  for (int index = 0; index < H5Pget_nfilters(creation); ++index) {
    std::array<char, 40> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, index, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr);
    std::ranges::replace_if(
        name, [](char letter) { return letter != 0 && letter < ' '; }, '?');
    if (H5Zfilter_avail(filter) <= 0) return fmt::format("{} ({})", filter, name.data());
  }
  return "";
}

}  // namespace

Node::Node(std::int64_t id, std::string file, std::string path)
    : handle_(std::make_shared<Handle>(id)), file_(std::move(file)), path_(std::move(path)) {}

Node Node::open(const std::filesystem::path& path, Access access, const std::string& shown_name) {
  H5dont_atexit();  // the library's exit handler crashes on a file that a full disk kept from closing
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  register_lzf_filter();
  const Handle properties(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  H5Pset_file_locking(properties, false, true);  // files are replaced, never changed in place; locks fail on NFS
#endif
  if (access == Access::kCreate) {
    Node root(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, Handle(timeless(H5P_FILE_CREATE)), properties), shown_name, "");
    root.check_write(*root.handle_);
    return root;
  }
  if (::access(path.c_str(), R_OK) != 0) {
    throw Error(shown_name, fmt::format("cannot be read ({})", std::strerror(errno)), "check the path");
  }
  if (H5Fis_hdf5(path.c_str()) <= 0) {
    throw Error(shown_name, "is not an HDF5 file",
                "give a model from terrain-train, or a dataset: terrain-ingest makes one from recordings");
  }
  Node root(H5Fopen(path.c_str(), access == Access::kRead ? H5F_ACC_RDONLY : H5F_ACC_RDWR, properties), shown_name, "");
  root.check_read(*root.handle_);
  return root;
}

void Node::close() {
  check_write(H5Fflush(*handle_, H5F_SCOPE_GLOBAL));
  check_write(handle_->release());
}

void Node::reject(const std::string& cause) const {
  throw Error(file_, path_.empty() ? cause : path_ + " " + cause, "make the file again, or see docs/formats.md");
}

void Node::check_read(std::int64_t status) const {
  if (status >= 0) return;
  const std::string fault = last_fault();
  const std::string subject = path_.empty() ? "" : path_ + " ";
  if (fault.find("bad version number") != std::string::npos) {
    throw Error(file_,
                fmt::format("{}is laid out by a newer HDF5 than this {}.{}, or is damaged", subject, H5_VERS_MAJOR,
                            H5_VERS_MINOR),
                R"(write it with h5py's default libver, or with libver=("earliest", "v110"))");
  }
  if (fault.find("already open for write") != std::string::npos) {
    throw Error(file_, "is still open in the program that writes it, or that program crashed",
                "close it there, or run `h5clear -s` on it");
  }
  if (const std::string filter = missing_filter(*handle_); !filter.empty()) {
    throw Error(file_, subject + "is compressed with the filter " + filter + ", which this HDF5 lacks",
                R"(write it with compression="gzip" or "lzf", or set HDF5_PLUGIN_PATH to that filter's folder)");
  }
  reject("is damaged, cut short or of the wrong type");
}

void Node::check_write(std::int64_t status) const {
  if (status < 0) throw Error(file_, "cannot be written", "check that the disk has room");
}

Node Node::adopt(std::int64_t id, const std::string& name) const {
  return {id, file_, path_ + "/" + name};
}

bool Node::has(const std::string& name) const {
  return H5Lexists(*handle_, name.c_str(), H5P_DEFAULT) > 0;
}

Node Node::child(const std::string& name) const {
  if (!has(name)) reject("has no \"" + name + "\"");
  Node node = adopt(H5Oopen(*handle_, name.c_str(), H5P_DEFAULT), name);
  node.check_read(*node.handle_);
  return node;
}

std::vector<std::string> Node::children() const {
  std::vector<std::string> names;
  check_read(H5Literate(*handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5L_info_t>, &names));
  return names;
}

Node Node::add_group(const std::string& name) const {
  const Handle creation(timeless(H5P_GROUP_CREATE));
  Node group = adopt(H5Gcreate2(*handle_, name.c_str(), Handle(utf8_link()), creation, H5P_DEFAULT), name);
  check_write(*group.handle_);
  return group;
}

std::vector<std::string> Node::attributes() const {
  std::vector<std::string> names;
  check_read(H5Aiterate2(*handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &names));
  return names;
}

std::optional<std::string> Node::text(const std::string& attribute) const {
  if (H5Aexists(*handle_, attribute.c_str()) <= 0) return std::nullopt;
  const Handle stored(H5Aopen(*handle_, attribute.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(stored));
  if (H5Tget_class(type) != H5T_STRING || !holds_one_value(stored)) return std::nullopt;
  if (H5Tis_variable_str(type) > 0) {
    char* letters = nullptr;
    check_read(H5Aread(stored, type, static_cast<void*>(&letters)));
    const std::unique_ptr<char, herr_t (*)(void*)> owner(letters, H5free_memory);
    return letters != nullptr ? letters : "";
  }
  std::string letters(H5Tget_size(type), '\0');
  check_read(H5Aread(stored, type, letters.data()));
  return letters.substr(0, letters.find('\0'));
}

double Node::number(const std::string& attribute) const {
  const Handle stored(H5Aopen(*handle_, attribute.c_str(), H5P_DEFAULT));
  double value = 0;
  if (stored < 0 || !holds_one_value(stored) || H5Aread(stored, H5T_NATIVE_DOUBLE, &value) < 0 ||
      !std::isfinite(value)) {
    reject("has no attribute \"" + attribute + "\" that is a finite number");
  }
  return value;
}

int Node::whole_number(const std::string& attribute) const {
  const double value = number(attribute);
  if (value != std::round(value) || std::abs(value) > 1e9) reject(fmt::format("cannot have {} = {}", attribute, value));
  return static_cast<int>(value);
}

void Node::set_attribute(const std::string& name, std::int64_t type, const void* value) const {
  const Handle space(H5Screate(H5S_SCALAR));
  check_write(H5Awrite(Handle(H5Acreate2(*handle_, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)), type, value));
}

void Node::set_text(const std::string& attribute, const std::string& value) const {
  const Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  const char* letters = value.c_str();
  set_attribute(attribute, type, static_cast<const void*>(&letters));
}

void Node::set_number(const std::string& attribute, double value) const {
  set_attribute(attribute, H5T_NATIVE_DOUBLE, &value);
}

void Node::set_whole_number(const std::string& attribute, std::int64_t value) const {
  set_attribute(attribute, H5T_NATIVE_INT64, &value);
}

Shape Node::shape() const {
  const Handle space(H5Dget_space(*handle_));
  const int rank = H5Sget_simple_extent_ndims(space);
  if (rank < 1) reject("is not an array");
  std::vector<hsize_t> sizes(rank);
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  double count = 1;
  for (const hsize_t size : sizes) count *= static_cast<double>(std::max<hsize_t>(size, 1));
  if (count > 1e15) reject("is impossibly large");
  return {sizes.begin(), sizes.end()};
}

bool Node::exceeds_float() const {
  const Handle type(H5Dget_type(*handle_));
  return H5Tget_size(type) > (H5Tget_class(type) == H5T_FLOAT ? 4 : 2);
}

template <typename T>
void Node::read(T* values) const {
  if (values != nullptr) check_read(H5Dread(*handle_, memory_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

template <typename T>
void Node::write(const std::string& name, const Shape& shape, const T* values) const {
  const Handle space(make_space({shape.begin(), shape.end()}));
  Handle array(H5Dcreate2(*handle_, name.c_str(), memory_type<T>(), space, Handle(utf8_link()),
                          Handle(timeless(H5P_DATASET_CREATE)), H5P_DEFAULT));
  check_write(array);
  if (values != nullptr) check_write(H5Dwrite(array, memory_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  check_write(array.release());
}

template <typename T>
Node Node::add_growing_array(const std::string& name, const Shape& row_shape) const {
  constexpr hsize_t kChunkRows = 64;
  std::vector<hsize_t> sizes = {0};
  sizes.insert(sizes.end(), row_shape.begin(), row_shape.end());
  std::vector<hsize_t> largest = sizes;
  std::vector<hsize_t> chunk = sizes;
  largest[0] = H5S_UNLIMITED;
  chunk[0] = kChunkRows;
  const Handle creation(timeless(H5P_DATASET_CREATE));
  H5Pset_chunk(creation, static_cast<int>(chunk.size()), chunk.data());
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, 0, 0, 1);  // without a cache, a full disk fails the write rather than the silent close
  const Handle space(make_space(sizes, largest.data()));
  Node array =
      adopt(H5Dcreate2(*handle_, name.c_str(), memory_type<T>(), space, Handle(utf8_link()), creation, access), name);
  check_write(*array.handle_);
  return array;
}

template <typename T>
void Node::append_rows(Eigen::Index rows, const T* values) const {
  const Shape before = shape();
  std::vector<hsize_t> after(before.begin(), before.end());
  std::vector<hsize_t> count = after;
  std::vector<hsize_t> start(after.size(), 0);
  start[0] = after[0];
  count[0] = rows;
  after[0] += rows;
  check_write(H5Dset_extent(*handle_, after.data()));
  const Handle target(H5Dget_space(*handle_));
  check_write(H5Sselect_hyperslab(target, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  check_write(H5Dwrite(*handle_, memory_type<T>(), Handle(make_space(count)), target, H5P_DEFAULT, values));
}

template void Node::read(float*) const;
template void Node::read(double*) const;
template void Node::read(std::uint64_t*) const;
template void Node::write(const std::string&, const Shape&, const double*) const;
template void Node::write(const std::string&, const Shape&, const std::uint64_t*) const;
template Node Node::add_growing_array<float>(const std::string&, const Shape&) const;
template Node Node::add_growing_array<double>(const std::string&, const Shape&) const;
template Node Node::add_growing_array<std::uint8_t>(const std::string&, const Shape&) const;
template void Node::append_rows(Eigen::Index, const float*) const;
template void Node::append_rows(Eigen::Index, const double*) const;
template void Node::append_rows(Eigen::Index, const std::uint8_t*) const;

}  // namespace terrain::data
