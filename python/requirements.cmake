# pip must not install system packages. So if the engine cannot be configured, this stops with the
# one line that installs what it lacks. CMake cannot catch its own errors, hence the trial.
set(trial_status 0)
if(NOT KLEENE_ENGINE)
  set(trial_flags -DKLEENE_BUILD_TESTS=OFF -G ${CMAKE_GENERATOR})
  get_cmake_property(settings CACHE_VARIABLES)
  list(FILTER settings INCLUDE REGEX
    "^CMAKE_(MAKE_PROGRAM|PREFIX_PATH|TOOLCHAIN_FILE|.*_COMPILER|DISABLE_FIND.*)$|_(LIBRARY|DIR|ROOT)$")
  foreach(setting IN LISTS settings)
    string(REPLACE ";" "\\;" value "${${setting}}")
    list(APPEND trial_flags "-D${setting}=${value}")
  endforeach()
  file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/trial)
  execute_process(COMMAND ${CMAKE_COMMAND} -S ${root} -B ${PROJECT_BINARY_DIR}/trial ${trial_flags}
    --no-warn-unused-cli RESULT_VARIABLE trial_status OUTPUT_QUIET)
endif()

if(NOT trial_status EQUAL 0 OR NOT Python_FOUND)
  execute_process(COMMAND sh ${root}/tools/install-packages --print build python
    OUTPUT_VARIABLE command)
  message(FATAL_ERROR "Kleene needs system packages that are missing. On Debian and Ubuntu, "
    "this line installs them:\n  ${command}")
endif()
