// Package fuzz holds the native fuzz targets. Each drives a public API and a
// plain model with one script, and fails where the two differ:
//
//	go test -tags invariants -fuzz='^FuzzDict$' ./fuzz
//
// A plain "go test" runs each target on its seeds and on the inputs in testdata.
package fuzz
