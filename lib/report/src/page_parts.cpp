#include <fmt/core.h>

#include "html.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {

// As an image, an SVG file can neither run a script nor fetch anything.
std::string image_html(const std::string& name, std::string_view type, std::string_view bytes) {
  std::string address;
  for (const char letter : bytes) {
    const bool plain = letter >= ' ' && letter <= '~' && std::string_view("%#\"&<>").find(letter) == std::string::npos;
    address += plain ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
  }
  return fmt::format("<img alt=\"{}\" src=\"data:image/{},{}\">", html_text(name), type, address);
}

std::string gallery_html(const std::vector<Figure>& figures) {
  std::string html;
  for (const Figure& figure : figures)
    html += "<figure>" + image_html(figure.name, "svg+xml", figure.svg) + "</figure>\n";
  return html.empty() ? "" : "<div class=\"figures\">\n" + html + "</div>\n";
}

std::string tables_html(const std::vector<Table>& tables) {
  std::string html;
  for (const Table& table : tables) html += to_html(table);
  return html;
}

std::string folded(const std::string& summary, const std::string& html) {
  return "<details><summary>" + html_text(summary) + "</summary>\n" + html + "</details>\n";
}

std::string notice_html(const std::string& text) {
  return "<p class=\"notice\">" + html_text(text) + "</p>\n";
}

std::string heading_html(const std::string& text) {
  return "<h3>" + html_text(text) + "</h3>\n";
}

}  // namespace terrain::report
