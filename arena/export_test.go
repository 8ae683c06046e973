package arena

// NewSettled returns a Concurrent that keeps a lone goroutine in one lane, also
// under the invariants tag.
func NewSettled(words int) (*Concurrent, error) {
	c, err := NewConcurrent(words)
	if err == nil {
		c.hub.wander = false
	}
	return c, err
}

// NewWandering returns a Concurrent whose calls take turns among the lanes of so many cores.
func NewWandering(words, cores int) (*Concurrent, error) {
	h, err := newHub(words, cores)
	if err != nil {
		return nil, err
	}
	h.startWandering()
	return &Concurrent{hub: h}, nil
}

// StayIn sends all calls to one of the lanes.
func (c *Concurrent) StayIn(i int) {
	h := c.hub
	h.wander = false
	for j := range h.cores {
		h.cores[j].now.Store(h.laneAt(&h.cores[i/lanesPerCore].own[i%lanesPerCore]))
	}
}
