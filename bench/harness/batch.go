package harness

import "time"

// BatchSize returns how many operations make a good timed stretch: least,
// doubled until run takes a millisecond for that many or doubling would pass
// most. It suits steady workloads whose contenders differ a millionfold.
func BatchSize(least, most int, run func(size int)) int {
	size := least
	// A size counts as slow only the second time, so that a hiccup does not
	// shrink the batch.
	for slow := 0; slow < 2 && 2*size <= most; {
		began := time.Now()
		run(size)
		if slow++; time.Since(began) < time.Millisecond {
			size, slow = 2*size, 0
		}
	}
	return size
}
