# Gleaner's targets. Every path is found from this file, so the prefix may be moved.

function(_gleaner_import name kind file)
  if(NOT TARGET Gleaner::${name})
    add_library(Gleaner::${name} ${kind} IMPORTED)
    set_target_properties(Gleaner::${name} PROPERTIES IMPORTED_LOCATION "${file}" INTERFACE_INCLUDE_DIRECTORIES "${headers}" ${ARGN})
  endif()
endfunction()

function(_gleaner_import_all config)
  # Links are resolved, since /lib may stand for /usr/lib.
  get_filename_component(config "${config}" REALPATH)
  get_filename_component(libraries "${config}/../../.." ABSOLUTE)
  get_filename_component(headers "${libraries}/gleaner/include" REALPATH)
  get_filename_component(command "${headers}/../../bin/gleaner" ABSOLUTE)

  _gleaner_import(gc SHARED "${libraries}/libgleaner.so.0" IMPORTED_SONAME libgleaner.so.0 INTERFACE_LINK_LIBRARIES -pthread)
  _gleaner_import(gc_static STATIC "${libraries}/libgleaner.a" INTERFACE_LINK_LIBRARIES -pthread)
  _gleaner_import(gccpp STATIC "${libraries}/gleaner/libgccpp.a" INTERFACE_LINK_LIBRARIES Gleaner::gc)
  # A program that allocates only through other libraries names none of its functions, and --as-needed would drop it.
  _gleaner_import(malloc SHARED "${libraries}/libgleaner-malloc.so" IMPORTED_SONAME libgleaner-malloc.so
    INTERFACE_LINK_OPTIONS "LINKER:--push-state,--no-as-needed,${libraries}/libgleaner-malloc.so,--pop-state")
  set_property(GLOBAL PROPERTY _GLEANER_COMMAND "${command}") # a target is seen only below the directory that found it
  # Debian has the command in a package of its own.
  if(EXISTS "${command}" AND NOT TARGET Gleaner::gleaner)
    add_executable(Gleaner::gleaner IMPORTED)
    set_target_properties(Gleaner::gleaner PROPERTIES IMPORTED_LOCATION "${command}")
  endif()
endfunction()

_gleaner_import_all("${CMAKE_CURRENT_LIST_FILE}")
include("${CMAKE_CURRENT_LIST_DIR}/GleanerCheckLeaks.cmake")
