package model

import "bytes"

// A Pool says which of the offsets 0..Size()-1 are in use, with a byte for each.
// Every range is from..to-1.
type Pool struct {
	used      []byte
	Len, Peak int
}

// NewPool returns a pool of size free offsets.
func NewPool(size int) *Pool { return &Pool{used: make([]byte, size)} }

// Size returns the number of offsets.
func (p *Pool) Size() int { return len(p.used) }

// InUse reports whether an offset exists and is in use.
func (p *Pool) InUse(offset int) bool {
	return offset >= 0 && offset < len(p.used) && p.used[offset] == 1
}

func state(inUse bool) byte {
	if inUse {
		return 1
	}
	return 0
}

// First returns the first offset of a range that is in use, or free; else -1.
func (p *Pool) First(inUse bool, from, to int) int {
	if i := bytes.IndexByte(p.used[from:to], state(inUse)); i >= 0 {
		return from + i
	}
	return -1
}

// Next is First from start to the end and then from 0.
func (p *Pool) Next(inUse bool, start int) int {
	if offset := p.First(inUse, start, p.Size()); offset >= 0 {
		return offset
	}
	return p.First(inUse, 0, start)
}

// FirstRun returns the start of the first n free offsets in a row, or -1.
func (p *Pool) FirstRun(n int) int { return bytes.Index(p.used, make([]byte, n)) }

// Set puts a range into use or frees it.
func (p *Pool) Set(inUse bool, from, to int) {
	p.Len += int(state(inUse))*(to-from) - bytes.Count(p.used[from:to], []byte{1})
	p.Peak = max(p.Peak, p.Len)
	copy(p.used[from:to], bytes.Repeat([]byte{state(inUse)}, to-from))
}

// Resize adds free offsets, or cuts off free ones.
func (p *Pool) Resize(size int) {
	p.used = append(p.used, make([]byte, max(size-len(p.used), 0))...)[:size]
}
