package bfs

// A vertex is the narrowest type that holds a graph's vertices.
type vertex interface{ uint32 | uint64 }

// A queue is a ring of a fixed number of vertices.
type queue[V vertex] struct {
	slots        []V
	head, length int
}

// at returns the slot that is i places behind the head, for i up to len(q.slots).
func (q *queue[V]) at(i int) *V { return &q.slots[q.index(i)] }

func (q *queue[V]) index(i int) int {
	if i += q.head; i >= len(q.slots) {
		return i - len(q.slots)
	}
	return i
}

func (q *queue[V]) push(v uint64) {
	*q.at(q.length) = V(v)
	q.length++
}

func (q *queue[V]) pop() uint64 {
	v := q.slots[q.head]
	q.head, q.length = q.index(1), q.length-1
	return uint64(v)
}
