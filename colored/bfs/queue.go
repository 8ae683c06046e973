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

func (q *queue[V]) popLast() uint64 {
	q.length--
	return uint64(*q.at(q.length))
}

// A heap is a binary heap with its least vertex first, and never outgrows its capacity.
type heap[V vertex] []V

// push reports whether there was room for v.
func (h *heap[V]) push(v uint64) bool {
	i := len(*h)
	if i == cap(*h) {
		return false
	}
	slots := (*h)[:i+1]
	for ; i > 0 && slots[(i-1)/2] > V(v); i = (i - 1) / 2 {
		slots[i] = slots[(i-1)/2]
	}
	slots[i], *h = V(v), slots
	return true
}

func (h *heap[V]) dropLeast() {
	slots, last, i := *h, len(*h)-1, 0
	for child := 1; child < last; child = 2*i + 1 {
		if slots[child+1] < slots[child] {
			child++
		}
		if slots[last] <= slots[child] {
			break
		}
		slots[i], i = slots[child], child
	}
	slots[i], *h = slots[last], slots[:last]
}
