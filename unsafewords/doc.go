// Package unsafewords provides the raw memory under the other packages: words
// that cost nothing until they are touched, and typed views of them. No other
// library package imports unsafe or makes a system call for memory.
//
// A [Region] of up to 32 KiB is an ordinary slice on the Go heap. Under the race
// detector, which watches only that heap, so is one of up to 64 MiB. A larger
// one is mapped: the system backs it with a page at the first write to that page.
// On Linux, where a process has only so many mappings, many regions of about one
// size share a few.
//
// Go's collector neither scans nor counts mapped words. So that forgotten regions
// cannot pile up, [New] starts a collection in the background when those that are
// still open may have taken as much memory as the heap is allowed to grow by. A
// program that closes its regions is spared most of these. The repository's
// docs/memory.md has the bounds, and what limits on the process mean.
//
// # Limits
//
//	Platform            Large regions come from    MaxWords
//	64-bit Unix         mmap                       2^37 (1 TiB)
//	64-bit Windows      VirtualAlloc               2^37, within the commit limit
//	32-bit systems      the same                   2^27 (1 GiB)
//	wasm, Plan 9        the Go heap, not lazily    2^25 (256 MiB)
//
// # Costs
//
//	New, NewLent       O(log regions of that size); O(words) on the heap; a collection if the system refuses
//	New                also waits for its last collection, if the next is due already
//	Close, Discard     O(pages touched)
//	Zero               O(words); from 32 MiB on, where DiscardZeroes, O(pages touched)
//	Words, views       O(1)
//	DiscardZeroes      O(1)
//	Processor          O(1)
package unsafewords
