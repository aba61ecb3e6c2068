#!/bin/sh
# Usage: build-ceres.sh NAME OUTPUT, to compile NAME.cpp. Needs a C++ compiler and Debian's libceres-dev. Exits with 3 where they are absent.
set -eu
compiler=${CXX:-c++}
if ! printf '#include <ceres/tiny_solver.h>\n' | "$compiler" -I/usr/include/eigen3 -E -x c++ - >/dev/null 2>&1; then
  exit 3
fi
exec "$compiler" -std=c++17 -O3 -march=native -fno-math-errno -DNDEBUG -I/usr/include/eigen3 \
  -o "$2" "$(dirname "$0")/$1.cpp"
