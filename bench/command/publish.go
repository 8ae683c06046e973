package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	pageName  = "performance.md"
	areasName = "performance" // a folder with a page for each area
)

// Charts has the title of each table that is also drawn, as TABLE.svg beside the main page.
var Charts = map[string]string{
	"pool-scripts": "Eight random and recorded scripts on 2²⁰ IDs: time relative to a free list",
	"pool-20":      "Seven regular workloads on 2²⁰ IDs: time relative to a free list",
}

// ChartFeatured is the row that stands out in a chart.
const ChartFeatured = "choicepool"

// publish puts a result into the docs in dir.
func publish(dir string, r harness.Result) error {
	if title, drawn := Charts[r.Name]; drawn {
		if err := os.WriteFile(filepath.Join(dir, r.Name+".svg"), []byte(r.Chart(title, ChartFeatured)), 0o644); err != nil {
			return err
		}
	}
	return rewritePage(dir, r.Name, r.Markdown())
}

// pageOf returns the page of an area that has the mark, or else the main page.
func pageOf(dir, mark string) (string, error) {
	areas := filepath.Join(dir, areasName)
	pages, err := os.ReadDir(areas)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	for _, page := range pages {
		path := filepath.Join(areas, page.Name())
		text, err := os.ReadFile(path)
		if err != nil || strings.Contains(string(text), harness.Opening(mark)) {
			return path, err
		}
	}
	return filepath.Join(dir, pageName), nil
}

func rewritePage(dir, mark, text string) error {
	path, err := pageOf(dir, mark)
	if err != nil {
		return err
	}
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
