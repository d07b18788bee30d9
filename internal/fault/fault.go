// Package fault marks the errors that a user mends by changing a command, a setting or an input file. Commands exit 2
// on them, and 1 on any other.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Input marks err, which may be nil, as caused by the user's input.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Inputf is Input(fmt.Errorf(format, args...)).
func Inputf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// IsInput reports whether err, or an error that it wraps, was marked.
func IsInput(err error) bool { return errors.As(err, new(inputError)) }

// List gathers what is wrong with settings, so that the user sees it all at once.
type List []error

// Check adds a line "key: reason" unless ok. The reason gives the value, what is wrong with it and the way out.
func (l *List) Check(ok bool, key, reason string, args ...any) {
	if !ok {
		*l = append(*l, fmt.Errorf("%s: %s", key, fmt.Sprintf(reason, args...)))
	}
}

// Add adds err unless it is nil.
func (l *List) Add(err error) {
	if err != nil {
		*l = append(*l, err)
	}
}

// Err is nil, or an input error with one line for each entry.
func (l List) Err() error { return Input(errors.Join(l...)) }

// Within adds a line unless low <= value <= high. NaN is within nothing.
func Within[T ~int | ~int64 | ~float64](l *List, key string, value, low, high T) {
	l.Check(low <= value && value <= high, key, "%v is out of range; use a value from %v to %v", value, low, high)
}
