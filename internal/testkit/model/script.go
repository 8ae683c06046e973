// Package model holds slow, plainly right versions of the library's structures.
// Unit, property and fuzz tests compare the real ones with them.
package model

import (
	"math/rand/v2"
)

// A Script turns bytes, from a fuzzer or a seed, into a test's decisions. Past
// its end it gives zeros.
type Script struct{ rest []byte }

// NewScript returns a script that reads data.
func NewScript(data []byte) *Script { return &Script{rest: data} }

// RandomBytes returns n bytes that depend on the seed alone.
func RandomBytes(seed uint64, n int) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(random.Uint64())
	}
	return data
}

// More reports whether bytes are left.
func (s *Script) More() bool { return len(s.rest) > 0 }

// Byte returns the next byte.
func (s *Script) Byte() byte {
	if !s.More() {
		return 0
	}
	b := s.rest[0]
	s.rest = s.rest[1:]
	return b
}

// Bool returns the next decision between two ways.
func (s *Script) Bool() bool { return s.Byte()&1 != 0 }

// Below returns a number in 0..n-1 from as few bytes as can name them all, or 0
// if n is 0.
func (s *Script) Below(n uint64) uint64 {
	if n == 0 {
		return 0
	}
	var x uint64
	for span := n - 1; span > 0; span >>= 8 {
		x = x<<8 | uint64(s.Byte())
	}
	return x % n
}

// Garbage returns dirty words for a structure to start on. One byte decides each
// word, and most words look like links between the cells of a choice dictionary.
// Past 256 words the pattern repeats, to leave some script for the operations.
func (s *Script) Garbage(n int) []uint64 {
	const period = 256
	words := make([]uint64, n)
	cells := uint64(n/2 + 1)
	for i := range words {
		if i >= period {
			words[i] = words[i-period]
			continue
		}
		b := uint64(s.Byte())
		noise := (b + uint64(i)<<8) * 0x9E3779B97F4A7C15
		switch pick := b / 8; b % 8 {
		case 0:
			words[i] = pick // small numbers, and zero
		case 1:
			words[i] = ^pick
		case 2:
			words[i] = noise
		case 3:
			words[i] = Link(pick%cells) | noise<<32
		default:
			words[i] = Link(pick % cells)
		}
	}
	return words
}
