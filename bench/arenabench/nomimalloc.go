//go:build !cgo || !linux

package arenabench

var openMimalloc func(n int) allocator

func mimallocMissing() string { return "needs cgo on Linux" }
