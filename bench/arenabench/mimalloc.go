//go:build cgo && linux

package arenabench

// The library is loaded at run time. Linking it would need it wherever the
// benchmarks are built, and would put it in the place of the calloc row's calloc.

/*
#cgo LDFLAGS: -ldl
#cgo noescape play
#cgo nocallback play
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct { uint32_t index, words; } call;

static void *(*mi_zalloc)(size_t);
static void (*mi_free)(void *);

static int load(void) {
	void *library = dlopen("libmimalloc.so", RTLD_NOW | RTLD_LOCAL);
	if (!library) return 0;
	mi_zalloc = dlsym(library, "mi_zalloc");
	mi_free = dlsym(library, "mi_free");
	return mi_zalloc && mi_free;
}

static void play(uintptr_t *blocks, const call *calls, size_t n) {
	for (const call *c = calls; c < calls + n; c++) {
		if (c->words == 0) {
			mi_free((void *)blocks[c->index]);
			continue;
		}
		uint64_t *block = mi_zalloc((size_t)c->words * 8);
		if (!block) abort();
		block[0] = block[c->words - 1] = 1;
		blocks[c->index] = (uintptr_t)block;
	}
}
*/
import "C"

import (
	"sync"
	"unsafe"
)

var mimallocMissing = sync.OnceValue(func() string {
	if C.load() == 0 {
		return "no library"
	}
	return ""
})

// openMimalloc crosses into C once for a whole run. It suits scripts that free all
// they allocate: the next run may be on another thread, and so on another heap.
func openMimalloc(n int) allocator {
	blocks := make([]C.uintptr_t, n)
	return allocator{run: func(calls []call) {
		C.play(unsafe.SliceData(blocks), (*C.call)(unsafe.Pointer(unsafe.SliceData(calls))), C.size_t(len(calls)))
	}}
}
