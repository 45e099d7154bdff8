add_executable(act act.c)
target_compile_options(act PRIVATE -g)
add_test(NAME fails_before_the_call COMMAND act leak)
gleaner_check_leaks(EXCLUDE _excluded$)

add_test(NAME passes_clean COMMAND act)
add_test(passes_by_a_bare_name act)
add_test(NAME passes_excluded COMMAND act leak)
add_test(NAME passes_with_no_program COMMAND sh -c true)
add_test(NAME fails_in_a_script COMMAND sh -c "./act leak; true")

add_test(NAME passes_by_output COMMAND act "" "a;b" [[${c} "d"]])
add_test(NAME fails_despite_output COMMAND act "" "a;b" [[${c} "d"]] leak)
set_tests_properties(passes_by_output fails_despite_output PROPERTIES PASS_REGULAR_EXPRESSION [[<><a.b><\${c} "d">]])

add_test(NAME passes_inverted COMMAND act fail)
add_test(NAME fails_inverted COMMAND act leak fail)
add_test(NAME fails_inverted_by_a_signal COMMAND act die)
set_tests_properties(passes_inverted fails_inverted fails_inverted_by_a_signal PROPERTIES WILL_FAIL TRUE)

add_executable(static_act act.c)
target_link_libraries(static_act -static)
add_test(NAME fails_unchecked COMMAND static_act)

# As gtest_discover_tests adds them.
file(GENERATE OUTPUT discovered.cmake CONTENT "add_test(fails_discovered [[$<TARGET_FILE:act>]] leak)")
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES "${CMAKE_CURRENT_BINARY_DIR}/discovered.cmake")

add_subdirectory(below)
add_subdirectory(excused)
