file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/known leaks" "leak:main\n")
gleaner_check_leaks(OPTIONS --suppressions "${CMAKE_CURRENT_BINARY_DIR}/known leaks")
add_test(NAME passes_suppressed COMMAND act leak)
