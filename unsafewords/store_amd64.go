//go:build gc && !race && !purego && !go1.28

package unsafewords

// StoreRelease is atomic.StoreUint32, except that a later load of another word may
// take effect before it. Earlier loads and stores may not, so it can give up a
// lock. On amd64 that is a plain store, where the atomic one is an exchange: neither
// the processor nor the gc compiler moves a load or a store past a later store.
// The language does not promise that, so a Go that is newer than those tested gets
// the atomic store.
func StoreRelease(word *uint32, v uint32) { *word = v }
