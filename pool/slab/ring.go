package slab

// A ring is a circular list of chunks, or a chunk's place in one.
type ring[T any] struct {
	previous, next *ring[T]
	chunk          *upkeep[T] // nil in the head
}

func (r *ring[T]) clear() { r.previous, r.next = r, r }

// front returns the first chunk, or nil.
func (r *ring[T]) front() *upkeep[T] { return r.next.chunk }

// push puts a chunk that is in no ring at the front.
func (r *ring[T]) push(u *upkeep[T]) {
	u.link = ring[T]{previous: r, next: r.next, chunk: u}
	r.next.previous, r.next = &u.link, &u.link
}

// leave takes a chunk out of its ring.
func (r *ring[T]) leave() {
	r.previous.next, r.next.previous = r.next, r.previous
	*r = ring[T]{}
}
