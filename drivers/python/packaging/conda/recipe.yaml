# rattler-build build --recipe drivers/python/packaging/conda --channel conda-forge --output-dir build/conda
context:
  version: "1.0.0"
  # A folder that holds spectra/, stb/ and nifti/, for a build that cannot fetch them.
  headers: ${{ env.get("SELVAGE_HEADERS", default="") }}

package:
  name: selvage
  version: ${{ version }}

source:
  - path: ../../../..
    target_directory: selvage
  # Header-only libraries that conda-forge lacks.
  - if: headers
    then:
      - path: ${{ headers }}
        target_directory: headers
    else:
      - git: https://github.com/yixuan/spectra.git
        tag: v1.0.1
        target_directory: headers/spectra
      - git: https://github.com/nothings/stb.git
        rev: 8b5f1f37b5b75829fc72d38e7b5d4bcbf8a26d55
        target_directory: headers/stb
      - git: https://github.com/NIFTI-Imaging/nifti_clib.git
        tag: v3.0.1
        target_directory: headers/nifti

build:
  number: 0
  skip: not linux
  script: build.sh

requirements:
  build:
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.25
    - ninja
    - pkg-config
  host:
    - python
    - pip
    - scikit-build-core >=0.11
    - nanobind >=2.4
    - ${{ mpi }}
    - petsc 3.26.* real_*
    - cli11
    - dcmtk
    - draco
    - eigen 3.4.*
    - fast_float
    - fmt
    - font-ttf-dejavu
    - laszip
    - libboost-devel
    - libgomp
    - libjpeg-turbo
    - liblzf
    - liblzma-devel
    - libpng
    - libtiff
    - libzip
    - lz4-c
    - nanoflann
    - nlohmann_json
    - openexr
    - openjpeg
    - pugixml
    - tomlplusplus
    - zlib
  ignore_run_exports:
    from_package:
      - libboost-devel
  run:
    - python
    - numpy

tests:
  - python:
      imports:
        - selvage
  - script: test.sh
    files:
      recipe:
        - test.sh

about:
  summary: Edge-preserving filters for any signal on any shape
  license: MIT
  license_file: selvage/LICENSE
