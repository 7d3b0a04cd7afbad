# The libraries of formats that a build may lack. SELVAGE_LIBRARIES lists those that it has. The installed package
# includes this file too, and then needs just those that its build had.

set(SELVAGE_LIBRARIES "")
set(SELVAGE_OPTIONAL_PACKAGES "")

# Lists the library if the variable `found` is true. `formats` need it, and `package` holds it.
macro(selvage_optional library found formats package)
  if(DEFINED SELVAGE_BUILT_WITH)
    if(${library} IN_LIST SELVAGE_BUILT_WITH AND NOT ${found})
      message(FATAL_ERROR "Selvage was built for ${formats}, and so needs ${package}.")
    endif()
  elseif(${found} AND NOT ${library} IN_LIST SELVAGE_WITHOUT)
    list(APPEND SELVAGE_LIBRARIES ${library})
    list(APPEND SELVAGE_OPTIONAL_PACKAGES ${package})
  else()
    message(NOTICE "Selvage will not open ${formats}, for which it needs ${package}.")
  endif()
endmacro()

# selvage_find_plain(NAME HEADER LIBRARY [PREFIX...]) makes the target Selvage::NAME for a library with no package for
# CMake. The prefixes are searched after the system's.
function(selvage_find_plain name header library)
  find_path(SELVAGE_${name}_INCLUDE_DIR ${header} PATHS ${ARGN} PATH_SUFFIXES include)
  find_library(SELVAGE_${name}_LIBRARY ${library} PATHS ${ARGN} PATH_SUFFIXES lib)
  if(SELVAGE_${name}_INCLUDE_DIR AND SELVAGE_${name}_LIBRARY)
    set(${name}_FOUND ON PARENT_SCOPE)
    if(NOT TARGET Selvage::${name})
      add_library(Selvage::${name} INTERFACE IMPORTED GLOBAL)
      target_include_directories(Selvage::${name} INTERFACE ${SELVAGE_${name}_INCLUDE_DIR})
      target_link_libraries(Selvage::${name} INTERFACE ${SELVAGE_${name}_LIBRARY})
    endif()
  endif()
endfunction()

pkg_check_modules(SelvageLibzip QUIET IMPORTED_TARGET GLOBAL libzip>=1.5)
selvage_optional(LIBZIP SelvageLibzip_FOUND "3MF and .npz files" libzip-dev)

selvage_find_plain(draco draco/compression/decode.h draco)
selvage_optional(DRACO draco_FOUND "glTF files with Draco compression" libdraco-dev)

selvage_find_plain(lz4 lz4.h lz4)
selvage_optional(LZ4 lz4_FOUND "VTK files compressed with LZ4" liblz4-dev)

selvage_find_plain(lzma lzma.h lzma)
selvage_optional(LZMA lzma_FOUND "VTK files compressed with LZMA" liblzma-dev)

# ./dev puts a copy into build/laszip, and Install.cmake puts that into lib/selvage.
selvage_find_plain(laszip laszip/laszip_api.h laszip ${CMAKE_CURRENT_LIST_DIR}/../build/laszip
                   ${CMAKE_CURRENT_LIST_DIR}/../../selvage)
selvage_optional(LASZIP laszip_FOUND "LAZ files" liblaszip-dev)

# Only these parts of DCMTK are linked.
set(SelvageDcmtk_FOUND ON)
foreach(part dcmdata dcmjpeg dcmjpls oflog ofstd)
  selvage_find_plain(${part} dcmtk/config/osconfig.h ${part})
  if(NOT ${part}_FOUND)
    set(SelvageDcmtk_FOUND OFF)
  endif()
endforeach()
selvage_optional(DCMTK SelvageDcmtk_FOUND "DICOM files" libdcmtk-dev)

pkg_check_modules(SelvageOpenjpeg QUIET IMPORTED_TARGET GLOBAL libopenjp2>=2.3)
selvage_optional(OPENJPEG SelvageOpenjpeg_FOUND "DICOM files with JPEG 2000" libopenjp2-7-dev)

pkg_check_modules(SelvageOpenexr QUIET IMPORTED_TARGET GLOBAL OpenEXR>=3.0)
selvage_optional(OPENEXR SelvageOpenexr_FOUND "OpenEXR files" libopenexr-dev)
