# With Gleaner installed: cmake -B out && cmake --build out && ctest --test-dir out --output-on-failure
# The test `settings` fails on the leak in settings.c.
cmake_minimum_required(VERSION 3.19)
project(example C)
find_package(Gleaner 0.1 REQUIRED)

add_executable(demo ../demo/demo.c)
target_link_libraries(demo Gleaner::gc)

add_executable(settings_test ../leaks/settings_test.c ../leaks/settings.c)
target_compile_options(settings_test PRIVATE -g)

enable_testing()
gleaner_check_leaks()
add_test(NAME demo COMMAND demo)
add_test(NAME settings COMMAND settings_test)
