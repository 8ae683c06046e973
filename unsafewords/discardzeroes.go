package unsafewords

import "runtime"

// DiscardZeroes reports whether the pages that a successful [Region.Discard]
// gives back read as zeros afterwards.
func (r *Region) DiscardZeroes() bool {
	r.mustBeOriginal()
	return r.mapping != nil && runtime.GOOS != "windows"
}
