#include "containers/unpack.hpp"

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include <algorithm>
#include <fstream>
#include <optional>

#include "containers/input_file.hpp"

namespace terrain::recording {
namespace {

// What one call of a streaming decoder did.
struct DecoderStep {
  std::size_t consumed;
  std::size_t produced;
  Ending ending;  ///< if the input were to end here
};

class ZstdDecoder {
 public:
  ZstdDecoder() { ZSTD_DCtx_reset(context(), ZSTD_reset_session_only); }

  static DecoderStep step(ByteSpan in, std::span<std::uint8_t> out) {
    ZSTD_inBuffer source{in.data(), in.size(), 0};
    ZSTD_outBuffer target{out.data(), out.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context(), &target, &source);
    if (ZSTD_isError(status) != 0) return {source.pos, target.pos, Ending::kDamaged};
    return {source.pos, target.pos, status == 0 ? Ending::kWhole : Ending::kCutOff};
  }

  /// Whole frames in one go, which spares the copy through a window. Nothing if they do not fit, or are damaged.
  static std::optional<std::size_t> at_once(ByteSpan in, std::span<std::uint8_t> out) {
    const std::size_t size = ZSTD_decompressDCtx(context(), out.data(), out.size(), in.data(), in.size());
    return ZSTD_isError(size) != 0 || in.empty() ? std::nullopt : std::optional(size);
  }

 private:
  // Kept between uses: making one costs more than unpacking a small message.
  static ZSTD_DCtx* context() {
    thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> kContext(ZSTD_createDCtx(), ZSTD_freeDCtx);
    if (!kContext) throw std::bad_alloc();
    return kContext.get();
  }
};

class Lz4Decoder {
 public:
  Lz4Decoder() {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  ~Lz4Decoder() { LZ4F_freeDecompressionContext(context_); }

  DecoderStep step(ByteSpan in, std::span<std::uint8_t> out) {
    DecoderStep done{in.size(), out.size(), Ending::kCutOff};
    const std::size_t status =
        LZ4F_decompress(context_, out.data(), &done.produced, in.data(), &done.consumed, nullptr);
    if (LZ4F_isError(status) != 0) return {0, 0, Ending::kDamaged};
    if (status == 0) done.ending = Ending::kWhole;
    return done;
  }

 private:
  LZ4F_dctx* context_ = nullptr;
};

class Bzip2Decoder {
 public:
  Bzip2Decoder() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2Decoder() { BZ2_bzDecompressEnd(&stream_); }

  DecoderStep step(ByteSpan in, std::span<std::uint8_t> out) {
    stream_.next_in = const_cast<char*>(as_text(in).data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<char*>(out.data());
    stream_.avail_out = out.size();
    const int status = BZ2_bzDecompress(&stream_);
    const Ending ending = status == BZ_OK           ? Ending::kCutOff
                          : status == BZ_STREAM_END ? Ending::kWhole
                                                    : Ending::kDamaged;
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, ending};
  }

 private:
  bz_stream stream_{};
};

template <typename Decoder>
Unpacked unpack_with(ByteSpan packed, std::uint64_t expected_size, std::size_t limit) {
  // One spare byte lets the decoder reach the end of its frame, or show that there is more than the limit.
  std::size_t capacity = std::min({expected_size, std::uint64_t{limit}, 16 * kMebibyte + 4 * packed.size()}) + 1;
  Buffer buffer(capacity);
  if constexpr (std::is_same_v<Decoder, ZstdDecoder>) {
    const auto whole = expected_size > 0 && expected_size < capacity
                           ? Decoder::at_once(packed, {buffer.data(), capacity - 1})
                           : std::nullopt;
    if (whole) return {buffer.share(*whole), Ending::kWhole};
  }
  Decoder decoder;
  std::size_t size = 0;
  while (true) {
    const DecoderStep step = decoder.step(packed, {buffer.data() + size, capacity - size});
    packed = packed.subspan(step.consumed);
    size += step.produced;
    if (size > limit) return {{}, Ending::kOverLimit};
    const bool finished = step.ending == Ending::kWhole && packed.empty();
    if (finished || step.ending == Ending::kDamaged || step.consumed + step.produced == 0) {
      return {buffer.share(size), step.ending};
    }
    if (size == capacity) {
      capacity = 4 * capacity < limit ? 2 * capacity + 4096 : limit + 1;
      const Buffer larger(capacity);
      std::memcpy(larger.data(), buffer.data(), size);
      buffer = larger;
    }
  }
}

}  // namespace

bool starts_as_zstd(ByteSpan bytes) {
  return as_text(bytes).starts_with("\x28\xB5\x2F\xFD");
}

Unpacked unpack(Codec codec, ByteSpan packed, std::uint64_t expected_size, std::size_t limit) {
  if (codec == Codec::kLz4) return unpack_with<Lz4Decoder>(packed, expected_size, limit);
  if (codec == Codec::kBzip2) return unpack_with<Bzip2Decoder>(packed, expected_size, limit);
  const auto declared = ZSTD_getFrameContentSize(packed.data(), packed.size());
  if (declared < ZSTD_CONTENTSIZE_ERROR) {
    if (declared > limit) return {{}, Ending::kOverLimit};
    expected_size = std::max<std::uint64_t>(expected_size, declared);
  }
  return unpack_with<ZstdDecoder>(packed, expected_size, limit);
}

Ending unpack_file(const std::filesystem::path& packed, const std::filesystem::path& target) {
  InputFile input(packed);
  std::ofstream output(target, std::ios::binary);
  const std::uint64_t limit = std::max<std::uint64_t>(kMaxChunkBytes, kMaxFileExpansion * input.size());
  const ZstdDecoder decoder;
  const Buffer buffer(kBlockBytes);
  Ending ending = Ending::kCutOff;
  for (std::uint64_t offset = 0, written = 0; output && ending != Ending::kDamaged;) {
    const DecoderStep step = decoder.step(input.peek(offset, 16'384), {buffer.data(), kBlockBytes});
    if (step.consumed + step.produced == 0 && step.ending != Ending::kDamaged) break;
    ending = step.ending;
    offset += step.consumed;
    written += step.produced;
    if (written > limit) throw OverLimit(packed, "its unpacked form", limit);
    output << as_text({buffer.data(), step.produced});
  }
  output.close();
  if (!output) throw Error(packed, "there is no room to unpack it", "set TMPDIR to a folder on a larger disk");
  return ending;
}

}  // namespace terrain::recording
