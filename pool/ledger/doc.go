// Package ledger hands out IDs that have owners and outlive the process, such as
// addresses, ports and VLAN numbers. [Open] keeps them in one file, and needs no
// server.
//
// A ledger stores who holds which ID. The pool that it is given says which IDs to
// hand out and in what order, so the range may differ from run to run. An entry
// outside it stays valid until it is released.
//
// Errors wrap those of package pool, of the context or of the store.
//
// # How it works
//
//	callers --> writer --Commit--> store
//	              |                  |
//	              +----- mirror <--Watch
//
// The mirror is a copy in memory of the store at one revision, and keeps the pool
// in step. The writer plans all waiting calls against it and commits them
// together. Each change is made only if the records that it was planned on still
// stand, so a stale mirror costs another try and never a duplicate. An answer that
// writes nothing, such as a lookup or a refusal, waits until the mirror has the
// store's newest revision. That makes every call linearizable, also among
// ledgers that share a [Store].
package ledger
