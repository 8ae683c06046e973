package colored

import (
	"errors"
	"fmt"
)

// A Color is one of the values 0..colors-1 that an element can have.
type Color uint8

// The errors that constructors wrap.
var (
	// ErrBadColors means that the dictionary does not support that number of colors.
	ErrBadColors = errors.New("colored: unsupported number of colors")
	// ErrTooLarge means that the universe is past this platform's limit, or
	// that the system refused the memory for it.
	ErrTooLarge = errors.New("colored: universe too large")
	// ErrTooFewWords means that the caller's memory cannot hold the dictionary.
	ErrTooFewWords = errors.New("colored: too few words")
)

// checkColors refuses a number of colors outside 2..limit.
func checkColors(colors, limit int) error {
	if colors < 2 || colors > limit {
		return fmt.Errorf("%w: %d is not in 2..%d", ErrBadColors, colors, limit)
	}
	return nil
}

func tooFewWords(n uint64, colors, need, got int) error {
	return fmt.Errorf("%w: %d elements of %d colors need %d, got %d", ErrTooFewWords, n, colors, need, got)
}

// refuseElement panics about an element outside a universe of n. It returns
// false instead if the dictionary has no colors, which means that it is closed.
// It stays out of line so that the range checks inline.
//
//go:noinline
func refuseElement(x, n uint64, colors int) bool {
	if colors > 0 {
		panic(fmt.Sprintf("colored: element %d out of range [0, %d)", x, n))
	}
	return false
}

// refuseColor is refuseElement for a color.
//
//go:noinline
func refuseColor(c Color, colors int) bool {
	if colors > 0 {
		panic(fmt.Sprintf("colored: color %d out of range [0, %d)", c, colors))
	}
	return false
}

// usedAfterClose is the panic message of a method that has no result to
// report a closed dictionary with.
func usedAfterClose(method string) string {
	return "colored: " + method + " on a closed dictionary"
}

// describe is the String of a dictionary. One without colors is closed.
func describe(kind string, n uint64, colors int) string {
	if colors == 0 {
		return "colored." + kind + "(closed)"
	}
	return fmt.Sprintf("colored.%s(%d elements, %d colors)", kind, n, colors)
}
