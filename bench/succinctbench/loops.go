package succinctbench

import "github.com/choicepool/choicepool/colored"

// loops are a contender's timed loops. Each contender has its own copy, because
// calls through an interface or a type parameter would not inline.
type loops interface {
	readEach(changes []change) uint64
	setEach(changes []change) uint64
	// moveEach makes a move for each change, and records the element in it.
	moveEach(changes []change, from, to colored.Color)
	Choice(colored.Color) (uint64, bool)
	Close() error
}

type succinctLoops struct{ *colored.Succinct }

func (l succinctLoops) readEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.Color(uint64(c.element)))
	}
	return sum
}

func (l succinctLoops) setEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.SetColor(uint64(c.element), c.color))
	}
	return sum
}

func (l succinctLoops) moveEach(changes []change, from, to colored.Color) {
	for i := range changes {
		x, _ := l.Move(from, to)
		changes[i].element = uint32(x)
	}
}

type packedLoops struct{ *colored.Packed }

func (l packedLoops) readEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.Color(uint64(c.element)))
	}
	return sum
}

func (l packedLoops) setEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.SetColor(uint64(c.element), c.color))
	}
	return sum
}

func (l packedLoops) moveEach(changes []change, from, to colored.Color) {
	for i := range changes {
		x, _ := l.Choice(from)
		l.SetColor(x, to)
		changes[i].element = uint32(x)
	}
}

func (packedLoops) Close() error { return nil }

type dictLoops struct{ *colored.Dict }

func (l dictLoops) readEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.Color(uint64(c.element)))
	}
	return sum
}

func (l dictLoops) setEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.SetColor(uint64(c.element), c.color))
	}
	return sum
}

func (l dictLoops) moveEach(changes []change, from, to colored.Color) {
	for i := range changes {
		x, _ := l.Move(from, to)
		changes[i].element = uint32(x)
	}
}
