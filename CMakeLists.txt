cmake_minimum_required(VERSION 3.20...4.0)
project(polhode LANGUAGES CXX)

option(POLHODE_PYTHON "Build the Python extension" ON)
option(POLHODE_MICROBENCHMARKS "Build the C++ microbenchmarks" OFF)
option(POLHODE_WERROR "Treat warnings as errors" OFF)
set(POLHODE_SANITIZERS "" CACHE STRING "What to pass to -fsanitize=, such as address,undefined")
set(POLHODE_LEVELS "" CACHE STRING "The levels of vector instructions to build, if not all")

# The kernels use vector extensions that MSVC lacks. On Windows, GCC does not align the stack for AVX
# (its bug 54412), and with that worked round, GCC 12 still gave wrong numbers for the Lagrange top.
if(WIN32 AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "On Windows, polhode needs Clang. Add \"C++ Clang tools for Windows\" in the "
                      "Visual Studio Installer; see docs/platforms.md.")
elseif(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "polhode needs GCC or Clang: its kernels use their vector extensions")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Threads REQUIRED)

# clang-cl takes GCC's options only behind a prefix.
function(add_gcc_options target scope)
  set(options ${ARGN})
  if(MSVC)
    list(TRANSFORM options PREPEND /clang:)
  endif()
  target_compile_options(${target} ${scope} ${options})
endfunction()

add_library(polhode_options INTERFACE)
target_include_directories(polhode_options INTERFACE cpp)
target_include_directories(polhode_options SYSTEM INTERFACE cpp/vendor/eigen)
target_link_libraries(polhode_options INTERFACE Threads::Threads)
# Compensated sums need every rounding where it is written, so the compiler fuses nothing and
# Eigen, which only sees 3x3 matrices here, keeps off its own FMA intrinsics.
add_gcc_options(polhode_options INTERFACE -ffp-contract=off -fno-math-errno -Wall -Wextra)
target_compile_definitions(polhode_options INTERFACE EIGEN_MPL2_ONLY EIGEN_DONT_VECTORIZE)
if(POLHODE_WERROR)
  add_gcc_options(polhode_options INTERFACE -Werror)
endif()
if(POLHODE_SANITIZERS)
  set(sanitize -fsanitize=${POLHODE_SANITIZERS} -fno-sanitize-recover=all)
  target_compile_options(polhode_options INTERFACE ${sanitize} -O1 -g1 -fno-omit-frame-pointer)
  target_compile_definitions(polhode_options INTERFACE _GLIBCXX_ASSERTIONS)
  target_link_options(polhode_options INTERFACE ${sanitize})
endif()
if(MINGW)
  # Python does not look for a module's libraries on PATH.
  target_link_options(polhode_options INTERFACE -static)
endif()

# The core is compiled once for each level of vector instructions. Each copy goes into a module of
# its own, because a linker would merge their inline functions and mix the instruction sets.
if(NOT POLHODE_LEVELS)
  set(POLHODE_LEVELS baseline)
  # The compiler knows its target, which on a Mac or on Windows need not be this processor.
  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(__x86_64__ "" POLHODE_X86_64)
  if(POLHODE_X86_64)
    list(APPEND POLHODE_LEVELS avx2 avx512)
  endif()
endif()
set(flags_avx2 -mavx2 -mfma -mtune=skylake)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/polhode/*.cpp)
foreach(level IN LISTS POLHODE_LEVELS)
  add_library(polhode_${level} STATIC ${core_sources})
  target_link_libraries(polhode_${level} PUBLIC polhode_options)
  add_gcc_options(polhode_${level} PUBLIC ${flags_${level}})
  # Parsing these takes half the time of a typical file.
  target_precompile_headers(polhode_${level} PRIVATE <algorithm> <array> <vector>
                            cpp/polhode/base/simd.hpp cpp/polhode/base/team.hpp)
endforeach()

function(install_extension target)
  # Hidden visibility alone still exports members of the standard containers, which the loader may
  # share between levels. Windows exports only what is marked.
  if(APPLE)
    target_link_options(${target} PRIVATE "LINKER:-exported_symbol,_PyInit_${target}")
  elseif(NOT WIN32)
    target_link_options(${target} PRIVATE
                        "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cpp/bindings/exports.map")
  endif()
  install(TARGETS ${target} LIBRARY DESTINATION polhode)
endfunction()

if(POLHODE_PYTHON)
  if(NOT CMAKE_CROSSCOMPILING)
    set(interpreter Interpreter)
  endif()
  find_package(Python REQUIRED COMPONENTS ${interpreter} Development.Module)
  set(PYBIND11_NOPYTHON ON)  # its own search needs an interpreter that runs here
  find_package(pybind11 CONFIG REQUIRED)

  foreach(level IN LISTS POLHODE_LEVELS)
    Python_add_library(_kernels_${level} MODULE WITH_SOABI cpp/bindings/level/module.cpp)
    target_compile_definitions(_kernels_${level} PRIVATE POLHODE_LEVEL=${level})
    target_link_libraries(_kernels_${level} PRIVATE polhode_${level})
    install_extension(_kernels_${level})
  endforeach()

  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  Python_add_library(_core MODULE WITH_SOABI ${binding_sources})
  target_link_libraries(_core PRIVATE polhode_options pybind11::headers)
  list(JOIN POLHODE_LEVELS " " built)
  target_compile_definitions(_core PRIVATE POLHODE_LEVELS="${built}")
  # The bindings hold no hot loop, and compile in a fraction of the time this way.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  add_gcc_options(_core PRIVATE -O1)
  install_extension(_core)
endif()

if(POLHODE_MICROBENCHMARKS)
  add_subdirectory(bench/micro)
endif()
