//go:build !linux && !darwin

package hackrf

import "errors"

func (*library) bind(string) error { return errors.New("crnode loads it on Linux and macOS only") }
