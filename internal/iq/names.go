package iq

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/crnode/crnode/internal/fault"
	"github.com/crnode/crnode/radio"
)

// aliases are the extensions that stand for one datatype without being its name. URH's count the bits of I and Q
// together. .bin, .dat, .iq and .raw are left out: each is in use for several datatypes.
var aliases = map[string]string{
	"sc8": "cs8", "c8": "cs8", "s8": "cs8", "complex16s": "cs8",
	"uc8": "cu8", "u8": "cu8", "complex16u": "cu8",
	"sc16": "cs16", "c16": "cs16", "complex32s": "cs16",
	"complex32u": "cu16",
	"sc32":       "cs32",
	"fc32":       "cf32", "cfile": "cf32", "complex": "cf32",
	"fc64": "cf64",
}

var (
	gqrxName    = regexp.MustCompile(`^gqrx_\d+_\d+_(\d+)_(\d+)_fc`)
	centreInfix = regexp.MustCompile(`[_-](\d+(?:\.\d+)?)([kmg]?)hz[_.-]`)
	rateInfix   = regexp.MustCompile(`[_-](\d+(?:\.\d+)?)([kmg]?)sps[_.-]`)
	rtl433Name  = regexp.MustCompile(`_(\d+(?:\.\d+)?)m_(\d+)k\.`)
)

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// datatypeOf tells a raw file's datatype from its name.
func datatypeOf(path string) (Datatype, error) {
	name := extension(path)
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	if base := strings.ToLower(filepath.Base(path)); name == "raw" && (strings.HasSuffix(base, "_fc.raw") || strings.HasPrefix(base, "gqrx")) {
		name = "cf32"
	}
	if datatypeName.MatchString(name) {
		return ParseDatatype(name)
	}
	return Datatype{}, fault.Inputf("unknown extension %q: it does not tell the sample format; rename the file to .cs8 (hackrf_transfer), "+
		".cu8 (rtl_sdr), .cs16 or .cf32 (GNU Radio), or give `crnode sense` a --format", filepath.Ext(path))
}

// tuningOf reads the centre frequency and the sample rate that gqrx, SDR#, hackrf_transfer, URH and rtl_433 put in a
// file's name. Either is 0 if it is not there.
func tuningOf(path string) (centre, rate radio.Hertz) {
	name := strings.ToLower(filepath.Base(path))
	if part := gqrxName.FindStringSubmatch(name); part != nil {
		return hertz(part[1], ""), hertz(part[2], "")
	}
	if part := rtl433Name.FindStringSubmatch(name); part != nil {
		return hertz(part[1], "m"), hertz(part[2], "k")
	}
	if part := centreInfix.FindStringSubmatch(name); part != nil {
		centre = hertz(part[1], part[2])
	}
	if part := rateInfix.FindStringSubmatch(name); part != nil {
		rate = hertz(part[1], part[2])
	}
	return centre, rate
}

func hertz(number, prefix string) radio.Hertz {
	value, err := strconv.ParseFloat(number+map[string]string{"k": "e3", "m": "e6", "g": "e9"}[prefix], 64)
	if err != nil || value < 1 || value > maxHertz {
		return 0
	}
	return radio.Hertz(value)
}
