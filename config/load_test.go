package config

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/crnode/crnode/internal/fault"
	"github.com/crnode/crnode/internal/testenv"
	"github.com/crnode/crnode/radio"
)

func write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFilesAsPeopleSaveThemGiveTheSameSettings(t *testing.T) {
	want := Default()
	want.MAC.Slot, want.Adapt.TauStep, want.Adapt.Policy, want.Adapt.Frame = 20*time.Millisecond, 50*time.Microsecond, "algorithm1", 40
	want.Radio.Channels.First, want.Detector.SNR = 2430*radio.MHz, -12

	typed := "# Müller's node\nMAC:\n  slot: 20 ms\nadapt:\n  tau_step: 50µs\n  policy: Algorithm1\n  frame: 040\nradio: {channels: {first: 2.43GHz}}\ndetector.snr: -12 dB\nworld:\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(typed)
	bigEndian, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(typed)
	legacy, _ := charmap.Windows1252.NewEncoder().String(typed)
	for name, content := range map[string]string{
		"typed.yaml": typed, "bom.yml": "\ufeff" + typed, "utf16.yaml": utf16, "big-endian.yaml": bigEndian, "legacy.conf": legacy,
		"crlf.YAML":   strings.ReplaceAll(typed, "\n", "\r\n"),
		"pasted.yaml": strings.NewReplacer(": A", ":\u00a0A", "  ", "\u00a0 ", "20 ms", "0.02\u00a0s", "µ", "μ", "-12", "−12", "2.43GHz", "2430e6").Replace(typed),
		"a.toml":      "\ufeff[mac]\nslot = '20ms'\n[adapt]\ntau_step = '50us'\npolicy = 'algorithm1'\nframe = 40\n[radio.channels]\nfirst = 2430e6\n[detector]\nsnr = -12\n",
		"a.json":      `{"mac": {"slot": "20ms"}, "adapt": {"tau_step": "50us", "policy": "algorithm1", "frame": 40.0}, "radio": {"channels": {"first": 2430000000}}, "detector": {"snr": "-12dB"}}`,
	} {
		if got, err := Load(write(t, name, content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestSetBeatsTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	t.Setenv("CRNODE_ADAPT_P", "0.2")
	t.Setenv("CRNODE_ADAPT_P_STEP", "0.02")
	t.Setenv("CRNODE_RADIO_CHANNELS_LIST", "915MHz, 920MHz")
	s, err := Load(write(t, "a.yaml", "adapt: {p: 0.1, p_step: 0.01, frame: 10}\nradio: {channels: {count: 5}}"), "adapt.p=0.3", "world={primary_busy: [0.1, 0.2]}")
	if err != nil || s.Adapt.P != 0.3 || s.Adapt.PStep != 0.02 || s.Adapt.Frame != 10 || s.Radio.Channels.Count != 2 || s.World.Presence(1) != 0.2 {
		t.Fatalf("got %+v, %v", s, err)
	}
}

func TestFaultsNameTheSettingAndTheWayOut(t *testing.T) {
	for content, want := range map[string]string{
		"adapt: {polcy: static}":                               "a.yaml: adapt.polcy: no such setting; did you mean adapt.policy?",
		"adapt: {slot: 1ms}":                                   "did you mean mac.slot?",
		"adapt: static":                                        "adapt: this is a section",
		"adapt: {p: {x: 1}}":                                   "adapt.p: this takes a value",
		"mac: {slot: 10}":                                      "a.yaml: mac.slot: 10 has no unit; write 10ms",
		"mac: {slot: }":                                        "mac.slot: it has no value",
		"adapt: {p: 1.5}":                                      "a.yaml: adapt.p: 1.5 is out of range; use a value from 0 to 1",
		"adapt: {p: '0,5'}":                                    "with a decimal point",
		"adapt: {p: .nan}":                                     "adapt.p: \".nan\" cannot be read",
		"adapt: {tau: 12ms}":                                   "adapt.tau: 12ms is not shorter than mac.slot (10ms); shorten it",
		"detector: {snr: -30dB}":                               "raise detector.snr or lengthen mac.slot",
		"adapt: {frame: 2.5}":                                  "adapt.frame: 2.5 is a fraction; write a whole number",
		"world: {primary_busy: [0.1, 0.2]}":                    "world.primary_busy: 2 values for 7 channels; give one value, or one per channel",
		"world: {primary_busy: [], senders: 0}":                "world.senders: 0 is out of range",
		"world: {recordings: [gone.cs8]}":                      "gone.cs8 does not exist; correct the path",
		"radio: {channels: {count: 0}}":                        "radio.channels.count: 0 is out of range",
		"radio: {channels: {first: 2410}}":                     "radio.channels.first: 2.41kHz is out of range",
		"radio: {channels: {count: 3, list: [1GHz, 2GHz]}}":    "give only one of the two",
		"node: {role: primary, channel: -1}":                   "node.channel: -1 is out of range",
		"{adapt.policy: tracking, mac.order: fixed}":           "use random or shuffled",
		"link: {udp_listen: ':5', udp_forward: 'localhost:5'}": "datagrams would circle",
		"version: 2":                                           "upgrade crnode",
		"adapt: {p: 0.1}\nAdapt.P: 0.2":                        "adapt.p is given twice",
		"seed: 1\n---\nseed: 2":                                "more than one document",
		"adapt:\n\tp: 0.1":                                     "indent with spaces",
		"a: &a [*a]":                                           "cannot be read as YAML",
		"just words":                                           "holds no settings",
		"\x00\x00\x00\x01":                                     "not text",
	} {
		if _, err := Load(write(t, "a.yaml", content)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestAllFaultsAreListedWithTheirSources(t *testing.T) {
	t.Setenv("CRNODE_MAC_SOLT", "1ms")
	path := write(t, "a.yaml", "adapt: {p: 2, frame: x}")
	_, err := Load(path, "world.senders=0", "oops")
	for _, want := range []string{path + ": adapt.p: ", path + ": adapt.frame: ", "CRNODE_MAC_SOLT: mac.solt: ", "--set: world.senders: ", `--set: "oops" has no value`} {
		if !strings.Contains("\n"+errorText(err), "\n"+want) {
			t.Errorf("no line starts with %q in\n%v", want, err)
		}
	}
}

func TestSettingsThatWouldBeIgnoredAreRefused(t *testing.T) {
	_, overridden := Load(write(t, "a.yaml", "radio: {channels: {list: [1GHz]}}"), "radio.channels.first=915MHz")
	_, twice := Load(write(t, "a.toml", "[adapt]\np = 0.3\nP = 0.4"))
	if !strings.Contains(errorText(overridden), "--set: radio.channels.first: it has no effect") || !strings.Contains(errorText(twice), "adapt.p is given twice") {
		t.Fatal(overridden, twice)
	}
}

func TestDefaultsInAPrintedFileDoNotCountAsGiven(t *testing.T) {
	edited, _ := Default().With("adapt.p=0.5")
	_, printed, _ := LoadGiven(write(t, "a.yaml", edited.YAML()), "seed=1")
	_, typed, _ := LoadGiven(write(t, "a.yaml", "detector: {threshold: fixed}"))
	if !reflect.DeepEqual(printed, []string{"adapt.p", "seed"}) || !reflect.DeepEqual(typed, []string{"detector.threshold"}) {
		t.Fatal(printed, typed)
	}
}

func TestPathsAreRelativeToTheirFile(t *testing.T) {
	path := write(t, "a.yaml", "link: {key_file: a.yaml}")
	if s, err := Load(path); err != nil || s.Link.KeyFile != path {
		t.Fatalf("got %q, %v", s.Link.KeyFile, err)
	}
}

func TestPrintedSettingsLoadBack(t *testing.T) {
	folder := t.TempDir()
	testenv.Property(t, func(t *rapid.T) {
		want := Default()
		want.Seed = rapid.Uint64().Draw(t, "seed")
		want.Node.Name = strings.TrimSpace(rapid.OneOf(rapid.StringN(0, 20, -1), rapid.SampledFrom([]string{"null", "012", "a: #b", "~"})).Draw(t, "name"))
		want.MAC.Handoff = time.Duration(rapid.Int64Range(0, 4e9).Draw(t, "handoff"))
		want.Adapt.P = rapid.Float64Range(0, 1).Draw(t, "p")
		want.Radio.SampleRate = radio.Hertz(rapid.IntRange(2e6, 2e7).Draw(t, "rate"))
		want.World.LinkSNR = radio.Decibel(rapid.IntRange(-500, 500).Draw(t, "snr")) / 10
		want.World.PrimaryBusy = rapid.SliceOfN(rapid.Float64Range(0, 1), 7, 7).Draw(t, "busy")
		asJSON, _ := json.Marshal(want)
		for name, content := range map[string]string{"a.yaml": want.YAML(), "a.json": string(asJSON)} {
			path := filepath.Join(folder, name)
			_ = os.WriteFile(path, []byte(content), 0o600)
			if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s\ngot %+v, %v", content, got, err)
			}
		}
	})
}

func TestExamplesLoad(t *testing.T) {
	paths, _ := filepath.Glob("../examples/*.yaml")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range paths {
		if _, err := Load(path); err != nil {
			t.Error(err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(Default().YAML(), "adapt.p=1", uint8(0))
	f.Add(`{"world": {"primary_busy": [0.5, null]}}`, "radio.channels={list: [1e9]}", uint8(1))
	f.Add("[mac]\nslot = '1 s'", "node.role=primary", uint8(2))
	f.Fuzz(func(t *testing.T, content, set string, format uint8) {
		s, err := Load(write(t, []string{"a.yaml", "a.json", "a.toml"}[format%3], content), set)
		if err != nil && !fault.IsInput(err) || err == nil && s.Validate() != nil {
			t.Fatalf("got %v", err)
		}
	})
}
