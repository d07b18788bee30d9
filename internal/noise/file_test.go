package noise

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/crnode/crnode/radio"
)

func stored(t testing.TB) (*Calibration, string) {
	c := &Calibration{serial: "abc", gains: "lna 16", rate: 8e6, centres: []radio.Hertz{915e6, 925e6, 935e6}, profiles: []Profile{
		{Floor: 0.01, Scales: []Scale{}},
		{Floor: Silence, Scales: []Scale{}},
		{Floor: 1, Wander: 1e-3, Scales: []Scale{{64, 0.9, 0.02}, {1024, 1, 0.003}}},
	}}
	var b strings.Builder
	if err := c.Write(&b); err != nil {
		t.Fatal(err)
	}
	return c, b.String()
}

func anyReceiver(*file) error { return nil }

func TestFileComesBack(t *testing.T) {
	want, content := stored(t)
	got, err := parse(content, want.centres, anyReceiver)
	if err != nil || math.Abs(got.profiles[0].Floor/0.01-1) > 1e-12 {
		t.Fatalf("got %+v and %v", got, err)
	}
	if got.profiles[0].Floor = 0.01; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDamagedFileIsRefused(t *testing.T) {
	c, content := stored(t)
	for want, change := range map[string][2]string{
		"its version is 2":    {`"crnode_calibration": 1`, `"crnode_calibration": 2, "serial": []`},
		"no calibration file": {`"crnode_calibration": 1`, `"version": 1`},
		`unknown field "flor`: {`"floor_dbfs"`, `"flor"`},
		"floor_dbfs must be":  {`"floor_dbfs": 0`, `"floor_dbfs": 40`},
		"out of order":        {`"samples": 1024`, `"samples": 64`},
		"wander must be":      {`"wander": 0.001`, `"wander": -1`},
		"no channel at 915M":  {"915000000", "916000000"},
	} {
		if _, err := parse(strings.Replace(content, change[0], change[1], 1), c.centres, anyReceiver); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	c, content := stored(f)
	f.Add(content)
	f.Fuzz(func(t *testing.T, content string) {
		loaded, err := parse(content, c.centres, anyReceiver)
		if err != nil {
			return
		}
		for _, p := range loaded.profiles {
			for _, n := range []float64{1, 500, 1e7} {
				if level, variance := p.At(n); !(p.Floor*level*variance > 0) || math.IsInf(variance, 0) {
					t.Errorf("%+v gives %v and %v", p, level, variance)
				}
			}
		}
	})
}
