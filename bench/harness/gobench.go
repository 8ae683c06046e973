package harness

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// Benchmark runs the table's cases as sub-benchmarks named
// TABLE/WORKLOAD/impl=CONTENDER/n=N, which benchstat can compare with -col /impl.
func Benchmark(b *testing.B, t Table) {
	b.Run(t.Name, func(b *testing.B) {
		defer t.close()
		for _, w := range t.Workloads {
			for _, c := range t.Contenders {
				b.Run(fmt.Sprintf("%s/impl=%s/n=%d", slug(w.Name), slug(c.Name), t.N), func(b *testing.B) {
					benchmarkCase(b, c.Prepare(w.Name), w.Unit)
				})
			}
		}
	})
}

func benchmarkCase(b *testing.B, c Case, unit Unit) {
	defer c.close()
	if c.Run == nil {
		b.Skip(c.Skip)
	}
	timer := DefaultOptions().newTimer()
	for b.Loop() {
		c.Run(timer)
	}
	// An iteration is a batch, untimed parts included: its own time would mislead.
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(timer.figure(), [...]string{Nanoseconds: "ns/op", Bytes: "bytes", Number: "value"}[unit])
}

var separators = regexp.MustCompile(`[^A-Za-z0-9.]+`)

func slug(name string) string {
	return strings.Trim(separators.ReplaceAllString(name, "-"), "-")
}
