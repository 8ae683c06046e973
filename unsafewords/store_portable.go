//go:build !amd64 || !gc || race || purego

package unsafewords

import "sync/atomic"

// StoreRelease is word.Store(v), except that a later load of another word may
// take effect before it. Earlier loads and stores may not, so it can give up a
// lock. On amd64 that is a plain store, where word.Store is an exchange.
func StoreRelease(word *atomic.Uint32, v uint32) { word.Store(v) }
