package unsafewords

import (
	_ "unsafe" // for go:linkname

	"github.com/choicepool/choicepool/internal/inline"
)

// The runtime promises to keep these two for other packages: go.dev/issue/67401.

//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

// Processor returns the number, below GOMAXPROCS, of the scheduler's processor
// that runs the caller. The caller can move to another at any moment, so the
// number serves to spread work and never to exclude.
func Processor() int {
	return inline.Call(func() int {
		p := procPin()
		procUnpin()
		return p
	})
}
