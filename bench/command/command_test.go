package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
)

func TestWritePublishesTablesAndChart(t *testing.T) {
	const drawn = "pool-20"
	s := settings{options: harness.DefaultOptions(), docs: t.TempDir()}
	page := filepath.Join(s.docs, pageName)
	if err := os.WriteFile(page, []byte("<!-- bench:"+drawn+" -->\nstale\n<!-- /bench -->\nprose\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := s.measure([]harness.Table{{
		Name: drawn, Baseline: ChartFeatured, Workloads: harness.Timed("work"),
		Contenders: []harness.Contender{{Name: ChartFeatured, Prepare: func(string) harness.Case {
			return harness.Case{Run: func(t *harness.Timer) { t.Report(42) }}
		}}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{pageName: "42.0 ns |\n\n<!-- /bench -->\nprose\n", drawn + ".svg": ChartFeatured} {
		text, err := os.ReadFile(filepath.Join(s.docs, name))
		if err != nil || !strings.Contains(string(text), want) || strings.Contains(string(text), "stale") {
			t.Errorf("%s: %v; want %q in\n%s", name, err, want, text)
		}
	}
}
