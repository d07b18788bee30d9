// Package version names this build.
package version

import "runtime/debug"

// number is set by the linker in packaged builds.
var number = "0.1.0"

// String is the version, and the commit if the build knows it.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				return number + "+" + s.Value[:min(12, len(s.Value))]
			}
		}
	}
	return number
}
