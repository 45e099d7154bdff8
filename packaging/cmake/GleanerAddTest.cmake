# ctest reads this before each directory's tests, and then gleaner_check_leaks's settings for it, if any.
# Standing in for add_test here also catches the tests that are discovered after the build.
set(_gleaner_command "")
if(_gleaner_stands_in)
  return()
endif()
set(_gleaner_stands_in TRUE)
cmake_policy(PUSH)
cmake_policy(VERSION 3.19)

function(add_test _name _program)
  set(_launcher "")
  if(_gleaner_command AND NOT _program STREQUAL "NOT_AVAILABLE" AND (_gleaner_exclude STREQUAL "" OR NOT _name MATCHES "${_gleaner_exclude}"))
    # ctest would look for a bare name here. No variable names the directory in which it starts.
    get_filename_component(_here /proc/self/cwd REALPATH)
    foreach(_folder "${_here}" "${_here}/${CTEST_CONFIGURATION_TYPE}")
      if(NOT _program MATCHES / AND EXISTS "${_folder}/${_program}" AND NOT IS_DIRECTORY "${_folder}/${_program}")
        set(_program "${_folder}/${_program}")
      endif()
    endforeach()
    set(_launcher "${_gleaner_command}" leaks --abort ${_gleaner_options} --)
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
