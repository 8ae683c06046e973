//go:build !cgo

package arenabench

var openCalloc func(n int) allocator

func cgoMissing() string { return "no cgo" }
