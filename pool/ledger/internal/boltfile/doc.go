// Package boltfile opens a bbolt file that may be missing, locked or damaged.
//
// bbolt trusts its file. On a damaged page it may panic, fault, loop for ever,
// allocate without bound or write over live data, and if its newer header is
// damaged it falls back to the older one in silence. So every page is checked
// with plain reads before bbolt maps it for writing, and whatever panic or fault
// remains becomes an error.
//
// bbolt does not build for WebAssembly or Plan 9, where this package has only
// its checks.
package boltfile
