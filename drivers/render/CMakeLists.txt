selvage_add_layer(render USES cells measure LINKS PNG::PNG)

find_path(SELVAGE_STB_DIR stb_truetype.h PATH_SUFFIXES stb DOC "Where stb_truetype.h is (Debian: libstb-dev)" REQUIRED)
find_file(SELVAGE_FONT DejaVuSans.ttf
          PATHS /usr/share/fonts /usr/local/share/fonts $ENV{HOME}/Library/Fonts
          PATH_SUFFIXES truetype/dejavu truetype dejavu dejavu-sans-fonts TTF
          DOC "The TrueType font to compile in for captions (Debian: fonts-dejavu-core)" REQUIRED)

# The font is compiled in, so that drawing a picture reads no file.
file(READ ${SELVAGE_FONT} font_hex HEX)
configure_file(font.cpp.in font.cpp @ONLY)

target_sources(selvage_render PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/font.cpp)
target_include_directories(selvage_render SYSTEM PRIVATE ${SELVAGE_STB_DIR})
