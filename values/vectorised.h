// Marks a kernel that is compiled once per vector instruction set, and chosen when the program
// loads.
#pragma once

#if defined(__x86_64__) && defined(__linux__) && defined(__OPTIMIZE__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
// Such a function must not throw: GCC 12 calls it as if it could not.
#define KLEENE_VECTORISED \
  __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define KLEENE_VECTORISED
#endif
