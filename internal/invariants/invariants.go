// Package invariants switches on the structures' self-checks. They run under
// the build tag "invariants" and are compiled away without it.
package invariants

import "math/rand/v2"

// Due reports whether to run a check that takes about cost steps. A small
// structure is checked every time, and a large one seldom enough that the checks
// add a constant to each operation on average.
func Due(cost uint64) bool {
	const always = 64
	return Enabled && (cost <= always || rand.Uint64N(cost) < always/8)
}
