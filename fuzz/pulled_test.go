package fuzz

import "iter"

// pulled holds loops that a script advances from outside, so that they begin,
// overtake each other and end in any order.
type pulled [3]struct {
	next func() (uint64, bool)
	stop func()
}

// advance lets a byte of the script pick a loop, which begins as a run of all if
// it is not running, and then takes a few steps or stops.
func (p *pulled) advance(op byte, all iter.Seq[uint64]) {
	l := &p[int(op)%len(p)]
	if l.next == nil {
		l.next, l.stop = iter.Pull(all)
	}
	running := op < 240
	for steps := 1 << (op / 4 % 8 * (op >> 7)); steps > 0 && running; steps-- {
		_, running = l.next()
	}
	if !running {
		l.stop()
		l.next = nil
	}
}

// finish runs every loop to its end.
func (p *pulled) finish() {
	for _, l := range p {
		for running := l.next != nil; running; {
			_, running = l.next()
		}
	}
}
