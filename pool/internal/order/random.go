package order

import (
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// Random has no hand and no stack, and its window must count each key. So it only
// remembers a window in which it may draw and free without asking the store. From
// TryDraw and TryPutBack, false is no answer and changes nothing.

// DrawIn gives Random a window until the next Detach. That must cover all the keys,
// and have none that is set but not in use. origin is as in a Site.
func (p *Policy) DrawIn(w *window.Window, origin uint64) {
	p.urn, p.firstID = w, w.Span().From+origin
}

// TryDraw is Acquire under Random.
func (p *Policy) TryDraw() (id uint64, ok bool) {
	return inline.Call2(func() (uint64, bool) {
		if w := p.urn; w != nil && p.counted < w.Span().Len()/8*7 {
			if key := w.Try(w.Span(), 1); key < w.Span().To {
				p.counted++
				p.high = max(p.high, p.counted)
				return key - w.Span().From + p.firstID, true
			}
		}
		return 0, false
	})
}

// TryPutBack is Release under Random.
func (p *Policy) TryPutBack(id uint64) bool {
	return inline.Call(func() bool {
		w, offset := p.urn, id-p.firstID
		if w == nil || offset >= w.Span().Len() || !w.TryRemove(w.Span().From+offset) {
			return false
		}
		p.counted--
		return true
	})
}
