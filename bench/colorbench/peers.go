package colorbench

import "bytes"

// A byteArray keeps a byte for each slot, and searches on from its last find.
type byteArray struct {
	colors []byte
	cursor int
}

func (a *byteArray) move(from, to byte) (int, bool) {
	x := bytes.IndexByte(a.colors[a.cursor:], from)
	if x >= 0 {
		x += a.cursor
	} else if x = bytes.IndexByte(a.colors[:a.cursor], from); x < 0 {
		return 0, false
	}
	a.colors[x], a.cursor = to, x
	return x, true
}

// linkedLists threads the slots of each color on a circular, doubly linked
// list. The lists' heads are the links after the slots'.
type linkedLists struct {
	colors []byte
	links  []link
}

type link struct{ previous, next uint32 }

func newLinkedLists(n, colors int) *linkedLists {
	l := &linkedLists{colors: make([]byte, n), links: make([]link, n+colors)}
	for head := uint32(n); int(head) < len(l.links); head++ {
		l.links[head] = link{head, head}
	}
	for x := range uint32(n) {
		l.push(x, 0)
	}
	return l
}

func (l *linkedLists) head(c byte) uint32 { return uint32(len(l.colors)) + uint32(c) }

func (l *linkedLists) push(x uint32, c byte) {
	head := l.head(c)
	first := l.links[head].next
	l.links[x] = link{head, first}
	l.links[first].previous, l.links[head].next = x, x
	l.colors[x] = c
}

func (l *linkedLists) unlink(x uint32) {
	at := l.links[x]
	l.links[at.previous].next, l.links[at.next].previous = at.next, at.previous
}

func (l *linkedLists) choice(c byte) (uint32, bool) {
	x := l.links[l.head(c)].next
	return x, x != l.head(c)
}

func (l *linkedLists) move(from, to byte) (uint32, bool) {
	x, ok := l.choice(from)
	if ok {
		l.unlink(x)
		l.push(x, to)
	}
	return x, ok
}
