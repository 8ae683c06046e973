package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	pageName = "performance.md"

	chartName     = "performance.svg"
	chartTable    = "pool-20"
	chartTitle    = "Time to acquire and release among 2²⁰ IDs, relative to a free list"
	chartFeatured = "choicepool"
)

// publish puts a result into the docs in dir.
func publish(dir string, r harness.Result) error {
	if r.Name == chartTable {
		if err := os.WriteFile(filepath.Join(dir, chartName), []byte(r.Chart(chartTitle, chartFeatured)), 0o644); err != nil {
			return err
		}
	}
	return rewritePage(dir, r.Name, r.Markdown())
}

func rewritePage(dir, mark, text string) error {
	path := filepath.Join(dir, pageName)
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page, err := harness.Splice(string(old), mark, text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, []byte(page), 0o644)
}
