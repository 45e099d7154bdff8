# ctest reads this before each directory's tests, and then gleaner_check_leaks's settings for it, if any.
# Standing in for add_test here also catches the tests that are discovered after the build.
set(_gleaner_command "")
if(COMMAND _gleaner_is_built_here)
  return()
endif()
cmake_policy(PUSH)
cmake_policy(VERSION 3.19)

function(_gleaner_is_built_here program result)
  set(${result} FALSE PARENT_SCOPE)
  foreach(folder IN LISTS _gleaner_project)
    string(FIND "${program}" "${folder}/" place)
    if(place EQUAL 0 AND EXISTS "${program}")
      file(READ "${program}" magic LIMIT 4 HEX)
      string(COMPARE EQUAL "${magic}" 7f454c46 is_elf)
      set(${result} ${is_elf} PARENT_SCOPE)
    endif()
  endforeach()
endfunction()

function(add_test _name _program)
  set(_launcher "")
  if(_gleaner_command AND NOT _program STREQUAL "NOT_AVAILABLE" AND (_gleaner_exclude STREQUAL "" OR NOT _name MATCHES "${_gleaner_exclude}"))
    # ctest would look for a bare name beside the test's file.
    set(_beside "${CMAKE_CURRENT_LIST_DIR}/${_program}")
    if(NOT _program MATCHES / AND EXISTS "${_beside}" AND NOT IS_DIRECTORY "${_beside}")
      set(_program "${_beside}")
    endif()
    # The project's own program must not pass unchecked. A script may start none.
    _gleaner_is_built_here("${_program}" _strict)
    set(_launcher "${_gleaner_command}" leaks --abort --strict=${_strict} ${_gleaner_options} --)
  endif()
  # A list would drop empty arguments, and split those with a semicolon.
  set(_arguments "")
  set(_index 2)
  while(_index LESS ARGC)
    string(APPEND _arguments " \"\${ARGV${_index}}\"")
    math(EXPR _index "${_index} + 1")
  endwhile()
  cmake_language(EVAL CODE "_add_test(\"\${_name}\" \${_launcher} \"\${_program}\" ${_arguments})")
endfunction()

cmake_policy(POP)
