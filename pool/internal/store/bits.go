package store

import (
	"runtime"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// Bits returns the keys of a span of 1 to 64, with its first as bit 0. It needs no
// summary, so it is right whatever a policy has stacked.
func (s *Store) Bits(in span.Span) (set uint64) {
	if w := s.WindowAt(in.From); w != nil && w.Span().Has(in.To-1) {
		words, _ := w.Raw()
		offsets := in.Shift(-w.Span().From)
		shift := offsets.From % window.WordKeys
		set = words[offsets.From/window.WordKeys]>>shift | words[(offsets.To-1)/window.WordKeys]<<(window.WordKeys-shift)
		runtime.KeepAlive(w)
		return set & span.Span{To: in.Len()}.Mask(0)
	}
	for i := range in.Len() {
		if s.Has(in.From + i) {
			set |= 1 << i
		}
	}
	return set
}
