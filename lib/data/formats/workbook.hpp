#pragma once

#include "data/formats/records.hpp"
#include "data/formats/zip_archive.hpp"

namespace fracalib {

bool is_office_file(const ZipArchive& archive);

/// The sheet of that name or position, or else the one that holds the table (ECMA-376).
std::unique_ptr<RecordSource> open_workbook(const ZipArchive& archive, const std::string& sheet);

}  // namespace fracalib
