# shellcheck shell=bash
# Shared by the other scripts: moves to the project's root, and installs what is missing, saying so.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tools="${XDG_CACHE_HOME:-$HOME/.cache}/crnode/bin"
export PATH="$tools:$PATH"

# go_tool NAME PACKAGE VERSION builds a pinned tool outside go.mod.
go_tool() {
	local built
	built=$(go version -m "$tools/$1" 2>/dev/null || true)
	if [[ $built != *$'\t'"$3"$'\t'* ]]; then
		echo "installing $1 $3 into $tools; this can take minutes" >&2
		GOBIN="$tools" go install "$2@$3"
	fi
}

# debian_packages NAME... installs those that are missing. Elsewhere it names them, and the tests that need them skip.
debian_packages() {
	local missing=() as_root=() name
	for name in "$@"; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
	done
	((${#missing[@]})) || return 0
	((EUID == 0)) || as_root=(sudo)
	if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-true}" >/dev/null; then
		echo "cannot install these Debian packages, so what needs them may be skipped: ${missing[*]}" >&2
		return 0
	fi
	echo "installing Debian packages: ${missing[*]}" >&2
	"${as_root[@]}" apt-get update -qq
	"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# debian_programs PACKAGE NAME... unpacks programs from a package that, if installed, would start a server on the network.
debian_programs() {
	local package=$1 stage as_root=()
	shift
	type "$@" >/dev/null 2>&1 && return 0
	((EUID == 0)) || as_root=(sudo)
	if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-true}" >/dev/null; then
		echo "cannot fetch the Debian package $package, so what needs it may be skipped" >&2
		return 0
	fi
	echo "unpacking $* from the Debian package $package into $tools" >&2
	stage=$(mktemp -d)
	"${as_root[@]}" apt-get update -qq
	(cd "$stage" && apt-get download -qq "$package" && dpkg-deb --extract ./*.deb . && cd usr/bin && install -D -t "$tools" "$@")
	rm -rf "$stage"
}
