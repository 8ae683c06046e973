//go:build !amd64 || !gc || race || purego || go1.28

package unsafewords

import "sync/atomic"

// StoreRelease is atomic.StoreUint32, except that a later load of another word may
// take effect before it. Earlier loads and stores may not, so it can give up a
// lock. In this build it is the atomic store itself.
func StoreRelease(word *uint32, v uint32) { atomic.StoreUint32(word, v) }
