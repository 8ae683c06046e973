package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// A console is the three streams of a run.
type console struct {
	in       io.Reader
	out, err io.Writer
	terminal bool // err is a terminal, so progress may be drawn there
}

func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// read calls parse on the named file, or on standard input for "-". It shows
// progress meanwhile, and puts the file's name in front of parse's error.
func (c console) read(path string, parse func(io.Reader) error) (err error) {
	source, size := c.in, int64(0)
	if path != "-" {
		f, openErr := os.Open(path)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, f.Close()) }()
		info, statErr := f.Stat()
		if statErr != nil {
			return statErr
		}
		if info.IsDir() {
			return fmt.Errorf("%s is a directory", path)
		}
		source, size = f, info.Size()
	}
	meter := c.progress("reading", uint64(size))
	defer meter.erase()
	if err := parse(&meteredReader{source: source, meter: meter}); err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	return nil
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// sameFile reports whether both paths lead to one existing file.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// A field is one line of a text report.
type field struct{ label, value string }

// A report is a command's result, with tags for its JSON form.
type report interface {
	fields() []field
}

// print writes a report as text or as JSON.
func (c console) print(r report, asJSON bool) error {
	if asJSON {
		return c.printJSON(r)
	}
	return c.printFields(r.fields())
}

// printFields writes a report with its values in a column.
func (c console) printFields(fields []field) error {
	width := 0
	for _, f := range fields {
		width = max(width, len(f.label))
	}
	var text strings.Builder
	for _, f := range fields {
		fmt.Fprintf(&text, "%-*s  %s\n", width, f.label, f.value)
	}
	_, err := io.WriteString(c.out, text.String())
	return err
}

// printJSON writes a report as one JSON document.
func (c console) printJSON(report any) error {
	encoder := json.NewEncoder(c.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
