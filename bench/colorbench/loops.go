package colorbench

import (
	"bytes"

	"github.com/choicepool/choicepool/colored"
)

type dictLoops struct{ dict *colored.Dict }

func (l dictLoops) size() int { return 8 * colored.Words(slots, l.dict.Colors()) }

func (l dictLoops) readEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.dict.Color(uint64(c.slot)))
	}
	return sum
}

func (l dictLoops) applyEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.dict.SetColor(uint64(c.slot), colored.Color(c.color)))
	}
	return sum
}

func (l dictLoops) moveMany(from, to byte, times int) (sum uint64) {
	for range times {
		x, _ := l.dict.Move(colored.Color(from), colored.Color(to))
		sum += x
	}
	return sum
}

func (l dictLoops) findEach(changes []change) (sum uint64) {
	for _, c := range changes {
		l.dict.SetColor(uint64(c.slot), colored.Color(c.color))
		x, _ := l.dict.Choice(colored.Color(c.color))
		sum += uint64(l.dict.SetColor(x, 0))
	}
	return sum
}

func (a *byteArray) size() int { return len(a.colors) }

func (a *byteArray) readEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(a.colors[c.slot])
	}
	return sum
}

func (a *byteArray) applyEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(a.colors[c.slot])
		a.colors[c.slot] = c.color
	}
	return sum
}

func (a *byteArray) moveMany(from, to byte, times int) (sum uint64) {
	for range times {
		x, _ := a.move(from, to)
		sum += uint64(x)
	}
	return sum
}

func (a *byteArray) findEach(changes []change) (sum uint64) {
	for _, c := range changes {
		a.colors[c.slot] = c.color
		x := bytes.IndexByte(a.colors, c.color)
		a.colors[x] = 0
		sum += uint64(x)
	}
	return sum
}

func (l *linkedLists) size() int { return len(l.colors) + 8*len(l.links) }

func (l *linkedLists) readEach(changes []change) uint64 {
	return (&byteArray{colors: l.colors}).readEach(changes)
}

func (l *linkedLists) applyEach(changes []change) (sum uint64) {
	for _, c := range changes {
		sum += uint64(l.colors[c.slot])
		l.unlink(c.slot)
		l.push(c.slot, c.color)
	}
	return sum
}

func (l *linkedLists) moveMany(from, to byte, times int) (sum uint64) {
	for range times {
		x, _ := l.move(from, to)
		sum += uint64(x)
	}
	return sum
}

func (l *linkedLists) findEach(changes []change) (sum uint64) {
	for _, c := range changes {
		l.unlink(c.slot)
		l.push(c.slot, c.color)
		x, _ := l.choice(c.color)
		l.unlink(x)
		l.push(x, 0)
		sum += uint64(x)
	}
	return sum
}
