add_test(NAME passes_outside COMMAND act leak)
