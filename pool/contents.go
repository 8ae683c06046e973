package pool

// The contents of a pool are what a snapshot holds. Resize and the loads build a
// new space from contents before they give up the old one, so a failure leaves
// the pool as it was.
type contents struct {
	idRange
	order  Order
	cursor uint64
	words  usedWords
}

func (sp *space) contents() (contents, error) {
	if sp.size == 0 {
		return contents{}, ErrClosed
	}
	return contents{sp.idRange, sp.order, sp.shards[0].cursor, sp.usedWords()}, nil
}

// resized returns the contents under another last ID.
func resized[T ID](sp *space, last T) (contents, error) {
	c, err := sp.contents()
	if err != nil {
		return c, err
	}
	if c.idRange, err = rangeOf(T(sp.first), last); err != nil {
		return c, err
	}
	if at, used := sp.firstUsedFrom(c.size); used != 0 {
		return c, sp.refuse(ErrInUse, sp.first+at+lowestBit(used))
	}
	c.cursor = min(c.cursor, c.size)
	return c, nil
}

// replace makes the space hold the given contents. The counters go on.
func (sp *space) replace(c contents, shards uint64) error {
	next, err := newSpace(c.idRange, c.order, shards)
	if err != nil {
		return err
	}
	for at, used := range c.words {
		s, word := next.locate(at)
		s.take(word, used)
	}
	for _, s := range next.shards {
		s.resumeFresh()
	}
	old, first := sp.stats(), next.shards[0]
	spare := max(old.Peak, next.used()) - next.used()
	first.cursor, first.failed, first.peak, first.slack = c.cursor, old.Failed, first.peak+spare, spare

	_ = sp.close() // the new contents stand even if the old pages stay mapped
	*sp = next
	return nil
}
