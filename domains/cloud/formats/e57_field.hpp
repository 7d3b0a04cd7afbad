#pragma once

#include "cloud_source.hpp"
#include "e57_file.hpp"

/// The numbers of an E57. A field is a leaf of a prototype, whose values are packed in a stream. These functions throw
/// InputError with the cause alone.
namespace selvage::detail::e57 {

/// The value of a node of the XML tree. `otherwise` if there is no such node.
double number_in(pugi::xml_node node, double otherwise = 0);
/// Does nothing if there is no such node.
void set_number(pugi::xml_node node, double value);

bool holds_numbers(pugi::xml_node field);

/// Throws unless the stream has so many values.
void check_stream(pugi::xml_node field, const std::string& stream, Index count);

Eigen::ArrayXd load_field(pugi::xml_node field, const std::string& stream, Index count);

/// The stream with the values that differ replaced, and rounded to the field's type. Its limits widen to hold them. An
/// integer stays as it is in place of a value that is not finite.
Stream store_field(pugi::xml_node field, const Stream& stream, const Eigen::ArrayXd& values);

/// The values of the given rows. A new row has the field's least value, or zero, or no text.
Stream select_values(pugi::xml_node field, const std::string& stream, Index count, RowOrigins rows);

}  // namespace selvage::detail::e57
