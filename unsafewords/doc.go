// Package unsafewords provides the raw memory under the other packages: words
// that cost nothing until they are touched, and typed views of them. No other
// library package imports unsafe or makes a system call for memory.
//
// A [Region] of up to 32 KiB is an ordinary slice on the Go heap. A larger one
// is an anonymous mapping, which the system backs with a page at the first
// write to that page. Go's collector neither scans nor counts mapped words, so
// a program that makes many large regions should close them.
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
//	New, NewLent       O(1); O(words) without mapping; a collection if the system refuses
//	Close, Discard     O(pages touched)
//	Words, views       O(1)
package unsafewords
