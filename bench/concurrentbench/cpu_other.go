//go:build !unix

package concurrentbench

import "time"

// processorTime returns 0, which says that it is not known.
func processorTime() time.Duration { return 0 }
