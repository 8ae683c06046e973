//go:build unix

package concurrentbench

import (
	"syscall"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
)

// processorTime returns how long all threads of the process have run.
func processorTime() time.Duration {
	var usage syscall.Rusage
	harness.Check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
