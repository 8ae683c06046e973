package unsafewords

import "runtime"

// remapWords is the size from which Zero has the system supply fresh pages. For
// less, the page faults that follow would cost more than the writes they save.
const remapWords = 1 << 22

// Zero sets Words()[from:to] to zeros, and panics as slicing does on a range
// that does not fit. Where the system can do that for a very long range, the
// pages are given back in place of being made resident.
func (r *Region) Zero(from, to int) {
	r.mustBeOriginal()
	words := r.words[from:to:len(r.words)]
	if len(words) >= remapWords && r.DiscardZeroes() && r.Discard(from, to) == nil {
		clear(words[:PageWords()])
		words = words[len(words)-PageWords():]
	}
	clear(words)
	runtime.KeepAlive(r)
}
