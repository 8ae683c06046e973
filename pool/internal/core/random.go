package core

import "github.com/choicepool/choicepool/pool/internal/window"

// Random attaches to no window, so its calls go down through every layer. These
// cut that short for the usual pool: all in one window, and with no key barred.

func (p *Pool) plainWindow() *window.Window {
	windows := p.layout.Taken.Windows()
	if len(windows) != 1 || windows[0].Span() != p.layout.Keys || !p.layout.Barred.Unused() {
		return nil
	}
	return windows[0]
}

// draw is AcquireSlow under Random.
func (p *Pool) draw() (id uint64, err error) {
	if w, keys := p.plainWindow(), p.layout.Keys; w != nil && p.Len() < keys.Len()-keys.Len()/8 {
		if key := w.Try(keys, 1); key < keys.To {
			p.policy.Took(1)
			return key + p.origin, nil
		}
	}
	return p.search()
}

// putBack frees a key under Random. False is no answer, and changes nothing.
func (p *Pool) putBack(key uint64) bool {
	if w := p.plainWindow(); w == nil || !p.layout.Keys.Has(key) || !w.TryRemove(key) {
		return false
	}
	p.policy.Gave(1)
	return true
}
