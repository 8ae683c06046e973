// Package cluster keeps IDs unique across machines, on etcd. It is a module of its own,
// so that only its users build etcd's client.
//
//	OpenLedger  IDs with owners, kept until they are released; a change is a write to etcd
//	NewPool     IDs that die with their process; a call costs etcd nothing
//
// In both, only etcd's transactions decide who has an ID.
//
// # What a lease promises
//
// A [Pool] leases blocks of IDs. When it fails to renew the lease, etcd frees the blocks
// for the other members. Before that can happen the member stops: Acquire returns
// [ErrLeaseLost], Token returns false, and Lost is closed. Acquire and Token read the clock
// themselves, so this holds for a process that was stopped and resumed, too.
//
// # What it cannot promise
//
// It cannot stop code that already has an ID. A goroutine may be paused just after any
// check, and go on when the ID is another's. Where that would do harm, send [Pool.Token]
// with each use, and have the receiver refuse a token below the greatest that it has seen
// for the ID.
//
// The member also stops too late if its monotonic clock stands still, as it may while a
// machine is suspended, or runs a tenth slower than etcd's, or if someone revokes its
// lease or deletes its keys. Tokens cover these cases as well.
package cluster
