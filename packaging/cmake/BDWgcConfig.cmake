# Gleaner, under the names of libgc's package.
get_filename_component(_bdwgc "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET BDWgc::gc)
  add_library(BDWgc::gc SHARED IMPORTED)
  set_target_properties(BDWgc::gc PROPERTIES IMPORTED_LOCATION "${_bdwgc}/lib/libgleaner.so.0" IMPORTED_SONAME libgleaner.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${_bdwgc}/include" INTERFACE_LINK_LIBRARIES -pthread)
  foreach(_bdwgc_part gccpp gctba)
    add_library(BDWgc::${_bdwgc_part} STATIC IMPORTED)
    set_target_properties(BDWgc::${_bdwgc_part} PROPERTIES IMPORTED_LOCATION "${_bdwgc}/lib/lib${_bdwgc_part}.a"
      INTERFACE_LINK_LIBRARIES BDWgc::gc)
  endforeach()
endif()
unset(_bdwgc)
