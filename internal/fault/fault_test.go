package fault

import (
	"errors"
	"fmt"
	"math"
	"os"
	"testing"
)

func TestListNamesEverySetting(t *testing.T) {
	var l List
	Within(&l, "a", 1, 0, 1)
	l.Add(nil)
	if l.Err() != nil {
		t.Fatal(l.Err())
	}
	Within(&l, "b", math.NaN(), 0, 1)
	l.Check(false, "c", "%d is odd", 3)
	want := "b: NaN is out of range; use a value from 0 to 1\nc: 3 is odd"
	if err := l.Err(); err.Error() != want || !IsInput(err) {
		t.Fatalf("got %q", err)
	}
}

func TestMarkSurvivesWrapping(t *testing.T) {
	err := fmt.Errorf("open: %w", Input(os.ErrNotExist))
	if !IsInput(err) || !errors.Is(err, os.ErrNotExist) || IsInput(os.ErrNotExist) {
		t.Fatal("the mark or the cause was lost")
	}
}
