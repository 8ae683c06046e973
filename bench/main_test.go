package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
)

func TestWritePublishesTablesAndChart(t *testing.T) {
	s := settings{options: harness.DefaultOptions(), docs: t.TempDir()}
	page := filepath.Join(s.docs, pageName)
	if err := os.WriteFile(page, []byte("<!-- bench:"+chartTable+" -->\nstale\n<!-- /bench -->\nprose\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := s.measure([]harness.Table{{
		Name: chartTable, Baseline: chartFeatured, Workloads: harness.Timed("work"),
		Contenders: []harness.Contender{{Name: chartFeatured, Prepare: func(string) harness.Case {
			return harness.Case{Run: func(t *harness.Timer) { t.Report(42) }}
		}}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{pageName: "42.0 ns |\n\n<!-- /bench -->\nprose\n", chartName: chartFeatured} {
		text, err := os.ReadFile(filepath.Join(s.docs, name))
		if err != nil || !strings.Contains(string(text), want) || strings.Contains(string(text), "stale") {
			t.Errorf("%s: %v; want %q in\n%s", name, err, want, text)
		}
	}
}

func TestTheChartsTableExists(t *testing.T) {
	s := settings{
		tables:     *regexp.MustCompile("^" + chartTable + "$"),
		contenders: *regexp.MustCompile("^" + chartFeatured + "$"),
		workloads:  *regexp.MustCompile(""),
	}
	if tables, err := s.selectFrom(allTables()); err != nil || len(tables) != 1 || len(tables[0].Contenders) != 2 {
		t.Errorf("got %+v, %v; want one table with the baseline and %s", tables, err, chartFeatured)
	}
}
