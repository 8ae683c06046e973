package colorchain

// A Memo reads and writes a Chain through copies of the groups that it used last,
// for a caller that works in a few places by turns. Unlike the Chain's own copy,
// these are renewed by reads too. The Chain may be changed in other ways between
// calls, except by Reset.
type Memo struct {
	chain   *Chain
	changes uint64 // the chain's count at which the copies hold
	next    uint   // the copy to give up, mod their number
	groups  [4]recent
}

// Memo returns a Memo with no copies yet.
func (c *Chain) Memo() Memo { return Memo{chain: c} }

// Color returns the color of x.
func (m *Memo) Color(x uint64) uint8 {
	r := m.groupOf(x)
	return m.chain.boxes.Color(r.view, r.at(x))
}

// SetColor changes the color of x.
func (m *Memo) SetColor(x uint64, color uint8) {
	c, r := m.chain, m.groupOf(x)
	if c.set(r.view, r.at(x), color); c.recent.length != 0 { // no container has a new form
		r.spot, m.changes = c.recent.spot, c.changes
	}
}

func (m *Memo) groupOf(x uint64) *recent {
	c := m.chain
	if m.changes != c.changes {
		m.changes = c.changes
		for i := range m.groups {
			m.groups[i].length = 0
		}
	}
	for i := range m.groups {
		if r := &m.groups[i]; r.has(x) {
			return r
		}
	}
	m.next++
	r := &m.groups[m.next%uint(len(m.groups))]
	v, at := c.locate(x)
	r.hold(&c.boxes, v, at)
	return r
}
