add_test(NAME passes_below COMMAND act)
add_test(NAME fails_below COMMAND act leak)
