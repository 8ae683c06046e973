package core

import "github.com/choicepool/choicepool/pool/internal/fault"

// An ID is any integer type.
type ID interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// ReleaseN frees all of ids or none.
func ReleaseN[T ID](p *Pool, ids []T) error {
	if !p.Open() {
		return fault.ErrClosed
	}
	if p.line.Delay() > 0 { // the line cannot be turned back
		if err := allInUse(p, ids); err != nil {
			return err
		}
	}
	return releaseEach(p, ids)
}

// allInUse refuses an ID that is not in use, or that is named twice.
func allInUse[T ID](p *Pool, ids []T) error {
	good := 0
	for good < len(ids) && p.detain(uint64(ids[good])-p.origin) {
		good++
	}
	for _, id := range ids[:good] {
		p.layout.Barred.TryRemove(uint64(id) - p.origin)
	}
	if good < len(ids) {
		return p.refuse(notInUse, uint64(ids[good])-p.origin)
	}
	return nil
}

// releaseEach takes back what it has released if an ID is refused.
func releaseEach[T ID](p *Pool, ids []T) error {
	for i, id := range ids {
		if err := p.policy.Release(uint64(id), func(id uint64) error { return p.settleAndRelease(id) }); err != nil {
			for _, id := range ids[:i] {
				_ = p.Reserve(uint64(id)) // it is free
			}
			return err
		}
	}
	p.policy.Settle()
	p.done()
	return nil
}

//go:noinline
func (p *Pool) settleAndRelease(id uint64) error {
	if p.policy.TryPutBack(id) {
		return nil
	}
	p.policy.Settle()
	return p.Release(id)
}

// AcquireN fills dst, or leaves it alone.
func AcquireN[T ID](p *Pool, dst []T) error {
	if err := p.Room(uint64(len(dst))); err != nil {
		return err
	}
	for i := range dst {
		id, _ := p.Acquire() // there is room
		dst[i] = T(id)
	}
	return nil
}
