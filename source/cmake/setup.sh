# shellcheck shell=bash
# What the project's scripts share. They source this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# install_packages NAME...: calls apt only for those that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    return # not Debian: CMake will say what is missing
  fi
  local package missing=() as_root=()
  for package; do
    if ! dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

install_build_packages() {
  install_packages g++ cmake ninja-build ccache libdeal.ii-dev libboost-program-options-dev \
    libfmt-dev nlohmann-json3-dev libxsimd-dev zlib1g-dev openmpi-bin \
    libpugixml-dev libpng-dev liblz4-dev liblzma-dev libcminpack-dev
}

# configure DIRECTORY [CMAKE_OPTION...]: prints CMake's output only if it fails.
configure() {
  local directory=$1 log first_time=()
  shift
  if [[ ! -f $directory/CMakeCache.txt ]]; then
    first_time=(-G Ninja -DBUILD_TESTING=OFF)
    if command -v ccache >/dev/null; then
      first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    fi
  elif (($# == 0)) && [[ -f $directory/cmake_install.cmake ]]; then
    return
  fi
  if ! log=$(cmake -S "$root" -B "$directory" "${first_time[@]}" "$@" 2>&1); then
    echo "$log" >&2
    return 1
  fi
}

# build DIRECTORY [TARGET...]
build() {
  local directory=$1
  shift
  # A folder takes up to 2 GB to compile.
  local jobs
  jobs=$(awk '/^MemTotal/ {print int($2 / 2e6)}' /proc/meminfo)
  jobs=$((jobs < 1 ? 1 : jobs < $(nproc) ? jobs : $(nproc)))
  # ccache cannot tell what -march=native stands for, so the processor goes into its key.
  local compiler
  compiler=$({ c++ --version && c++ -march=native -Q --help=target; } 2>&1 | cksum)
  # The last two spare it preprocessing each file, and hashing the precompiled header each time.
  CCACHE_COMPILERCHECK="string:$compiler" CCACHE_SLOPPINESS=pch_defines,time_macros \
    CCACHE_DEPEND=1 CCACHE_INODECACHE=1 \
    cmake --build "$directory" --parallel "$jobs" --target "${@:-all}" >&2
}
