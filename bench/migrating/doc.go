// Package migrating has only tests. Each holds a table of docs/migrating.md to the
// truth, by giving the real peer and a pool the same random calls.
package migrating
