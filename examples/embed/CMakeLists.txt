# A program that embeds Kleene. It uses an installed copy, or with -DKLEENE_GIT=URL, fetches one.
cmake_minimum_required(VERSION 3.25)
project(Embed LANGUAGES CXX)

set(KLEENE_GIT "" CACHE STRING "Kleene's git repository")
set(KLEENE_GIT_TAG main CACHE STRING "Its branch, tag or commit")

if(KLEENE_GIT)
  include(FetchContent)
  FetchContent_Declare(Kleene GIT_REPOSITORY ${KLEENE_GIT} GIT_TAG ${KLEENE_GIT_TAG})
  FetchContent_MakeAvailable(Kleene)
else()
  find_package(Kleene REQUIRED)
endif()

add_executable(embed embed.cpp)
target_link_libraries(embed PRIVATE Kleene::kleene)
