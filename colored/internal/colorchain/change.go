package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// A change of color has two halves. Most changes need only edit, which writes one
// group. If the container gains or loses a color, reshape follows, and brings its
// form, the barrier and the lists up to date.

// edit gives color to the element at a spot, if the container's coding allows. It
// returns the spot as it then is, and the container's colors. Unless done is true,
// reshape must come next.
func (m *matching) edit(v container.View, at container.Spot, color uint8) (_ container.Spot, old uint8, colors container.ColorSet, done bool) {
	a := &m.boxes
	if !v.Header.Takes(color) {
		old = a.Color(v, at)
		return at, old, v.Header.Colors(), old == color
	}
	at, old, remains := a.Replace(v, at, color)
	colors = v.Header.Colors() | 1<<color
	if !remains && v.Index < a.Count() {
		if _, remains = a.FindAround(v, old, at.Offset(), a.Size()); !remains {
			colors &^= 1 << old
		}
	}
	return at, old, colors, colors == v.Header.Colors()
}

// reshape finishes a change for which edit returned these colors.
func (c *Chain) reshape(v container.View, offset int, color uint8, colors container.ColorSet) {
	if v.Header.Blank() {
		v = c.touch(v.Index)
		var done bool
		if _, _, colors, done = c.edit(v, c.boxes.At(v, offset), color); done {
			return
		}
	}
	switch {
	case color == v.Header.Skipped():
		c.promote(v, offset, color)
	case v.Header.Full():
		c.demote(v, offset, color, colors)
	default:
		c.rewriteHeader(v, v.Header.WithColors(colors))
	}
}

// touch makes a blank container, or the blank tail, writable.
func (c *Chain) touch(k uint64) container.View {
	c.boxes.Touch(k)
	v := c.view(k)
	if k < c.boxes.Count() {
		c.relist(k, 0, v.Header.Colors())
	}
	return v
}

// rewriteHeader replaces a container's header, and keeps the lists in step.
func (c *Chain) rewriteHeader(v container.View, h container.Header) {
	c.boxes.SetHeader(v.Index, h)
	if v.Index >= c.barrier {
		c.relist(v.Index, v.Header.Colors(), h.Colors())
	}
}
