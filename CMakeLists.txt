cmake_minimum_required(VERSION 3.18)
project(lastleg LANGUAGES CXX)

option(LASTLEG_CHECKED "Build with assertions, AddressSanitizer and UBSan" OFF)
option(LASTLEG_STRICT "Treat warnings in the kernel as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS kernel/*.cpp)
if(NOT LASTLEG_CHECKED)
  list(FILTER sources EXCLUDE REGEX "/kernel/checks/[^/]*$")
endif()
nanobind_add_module(kernel NOMINSIZE NOSTRIP ${sources})
target_include_directories(kernel PRIVATE kernel)

if(NOT MSVC)
  # No fused multiply-add: a leg must round to the same millisecond on every processor.
  target_compile_options(kernel PRIVATE -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math)
endif()
if(LASTLEG_STRICT)
  target_compile_options(kernel PRIVATE -Werror)
endif()
if(LASTLEG_CHECKED)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(kernel PRIVATE ${sanitizers} -O1 -g -UNDEBUG)
  target_compile_definitions(kernel PRIVATE LASTLEG_CHECKED _GLIBCXX_ASSERTIONS)
  target_link_options(kernel PRIVATE ${sanitizers})
endif()

install(TARGETS kernel LIBRARY DESTINATION lastleg)
