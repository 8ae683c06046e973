package arena

// An idle span is a class's current span while it is empty. Keeping it saves
// time, but it must never be the reason why a block does not fit.

func (r *run) isIdle() bool { return r.kind == spanRun && r.taken == 0 }

// releaseIdleSpans returns them all to the common pages.
func (a *Arena) releaseIdleSpans() {
	for g := 1; g < classCount; g++ {
		if c := &a.classes[g]; c.current.isIdle() {
			a.releaseRun(a.owners[c.current.first])
			c.current = &noSpan
		}
	}
}

// idleSpansMakeRoom reports whether releasing them would join up that many pages.
func (a *Arena) idleSpansMakeRoom(pages uint32) bool {
	for g := 1; g < classCount; g++ {
		if span := a.classes[g].current; span.isIdle() && a.roomFrom(span) >= pages {
			return true
		}
	}
	return false
}

// roomFrom counts the pages of an idle span, of a free run before it, and of
// all that is free or idle after it.
func (a *Arena) roomFrom(span *run) uint32 {
	first := span.first
	if first > 0 {
		if before := &a.runs[a.owners[first-1]]; before.kind == freeRun {
			first = before.first
		}
	}
	for end := span.end(); end < a.top; {
		next := &a.runs[a.owners[end]]
		if next.kind != freeRun && !next.isIdle() {
			return end - first
		}
		end = next.end()
	}
	return uint32(len(a.owners)) - first
}

// closeGapsIfEmpty sees to it that an emptied arena gives out its whole capacity
// again. Once blocks have settled around an idle span, releasing it comes too
// late. The pages that New adds cover gaps of an eighth of the capacity.
func (a *Arena) closeGapsIfEmpty() {
	if a.asked == 0 && int(a.top-a.held)*pageWords > a.capacity/8 {
		a.releaseIdleSpans()
	}
}
