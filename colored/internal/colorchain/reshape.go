package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// reshape finishes a change that Replace reported as not done, with these colors:
// the container gains or loses one. It brings the container's form, the barrier and
// the lists up to date.
func (c *Chain) reshape(v container.View, offset int, color uint8, colors container.ColorSet) {
	if v.Header.Blank() {
		v = c.touch(v.Index)
		var done bool
		if _, _, colors, done = c.boxes.Replace(v, c.boxes.At(v, offset), color); done {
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
