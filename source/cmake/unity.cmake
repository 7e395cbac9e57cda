# fve_compile_by_folder(TARGET): a folder's files share their headers and templates, so they are
# compiled as one. A file with options of its own stays apart.
function(fve_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${FVE_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  get_target_property(files ${target} SOURCES)
  foreach(file IN LISTS files)
    get_filename_component(folder ${file} DIRECTORY)
    get_filename_component(folder "${folder}" NAME)
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP "${folder}")
  endforeach()
  # GCC takes an unnamed namespace in an included file for one in a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()
