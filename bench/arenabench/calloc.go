//go:build cgo

package arenabench

/*
#cgo noescape free
#cgo nocallback free
#cgo nocallback calloc
#include <stdlib.h>
*/
import "C"

import "unsafe"

func cgoMissing() string { return "" }

func openCalloc(n int) allocator {
	blocks := make([][]uint64, n)
	free := func(index uint32) {
		C.free(unsafe.Pointer(unsafe.SliceData(blocks[index])))
		blocks[index] = nil
	}
	run := func(calls []call) {
		for _, c := range calls {
			if c.words == 0 {
				free(c.index)
				continue
			}
			block := unsafe.Slice((*uint64)(C.calloc(C.size_t(c.words), 8)), c.words)
			touch(block)
			blocks[c.index] = block
		}
	}
	return allocator{run: run, close: func() {
		for index := range uint32(n) {
			free(index)
		}
	}}
}
