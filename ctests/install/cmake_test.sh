#!/bin/sh
# CMake finds libgc's package in lib/gleaner, wherever the prefix has been moved to.
. ctests/install/support.sh
need cmake
need c++

checkout_make install PREFIX="$scratch/prefix"
mv prefix 'moved prefix'
ours="$scratch/moved prefix/lib/gleaner"
cp "$checkout/ctests/install/uses_collector.c" "$checkout/ctests/install/replaces_new.cc" .
cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.13)
project(client C CXX)
find_package(BDWgc 99 QUIET)
if(BDWgc_FOUND)
  message(FATAL_ERROR "any version is accepted")
endif()
find_package(BDWgc 8.2 REQUIRED)
find_package(BDWgc CONFIG REQUIRED)
add_executable(by_package uses_collector.c)
target_link_libraries(by_package BDWgc::gc)
add_executable(replaces_new replaces_new.cc)
target_link_libraries(replaces_new BDWgc::gccpp)

find_library(library gc)
find_path(headers gc/gc.h)
add_executable(by_search uses_collector.c)
target_include_directories(by_search PRIVATE ${headers})
target_link_libraries(by_search ${library})
END
expect 0 '' cmake -S . -B out -DCMAKE_PREFIX_PATH="$ours"
expect 0 '' cmake --build out
expect 0 "runs on $ours/lib/libgleaner.so" out/by_package
expect 0 "runs on $ours/lib/libgleaner.so" out/by_search
expect 0 '' out/replaces_new
