package config

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the table of settings in the manual")

func TestManualListsEverySetting(t *testing.T) {
	const path = "../docs/configuration.md"
	table := "<!-- generated: go test ./config -update -->\n| Setting | Default | Meaning |\n| --- | --- | --- |\n"
	defaults := Default()
	for _, f := range fields(&defaults) {
		if f.tag.Get("doc") == "" {
			t.Errorf("%s has no description", f.key)
		}
		table += fmt.Sprintf("| `%s` | `%s` | %s |\n", f.key, format(f.value), strings.ReplaceAll(f.describe(), " | ", ", "))
	}
	manual, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	want := regexp.MustCompile(`(?s)<!-- generated.*<!-- end -->`).ReplaceAllLiteralString(string(manual), table+"<!-- end -->")
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if want != string(manual) {
		t.Error("the manual is out of date; run go test ./config -update")
	}
}
