package core

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// done ends every method that changes the stores. Up to here the windows must stay
// reachable, or a cleanup could unmap their words.
func (p *Pool) done() {
	if invariants.Enabled {
		p.checkInvariants()
	}
	runtime.KeepAlive(p)
}

func (p *Pool) checkInvariants() {
	if !invariants.Due(p.layout.Taken.Steps() + p.layout.Barred.Steps() + p.policy.Stacked() + p.line.Len()) {
		return
	}
	if err := p.Check(); err != nil {
		panic(fmt.Sprintf("pool: broken %v: %v", p, err))
	}
}

// Check returns the invariants that do not hold. It changes nothing.
func (p *Pool) Check() error {
	taken, barred := &p.layout.Taken, &p.layout.Barred
	if err := errors.Join(taken.Check(p.policy.Unlisted()), barred.Check(nil, nil), p.excluded.Check(), p.policy.Check()); err != nil {
		return err
	}
	if held := p.taken(); taken.Recount() != held || barred.Recount() != held-p.Len() {
		return fmt.Errorf("%d keys are taken and %d barred", taken.Recount(), barred.Recount())
	}
	var waiting uint64
	for key := range p.line.All() {
		if waiting++; !taken.Has(key) || !barred.Has(key) || p.excluded.Has(key) {
			return fmt.Errorf("waiting key %d is not taken and barred, or is excluded", key)
		}
	}
	for run := range p.excluded.Runs(span.Span{To: span.End}) {
		if run.Clip(p.layout.Keys) != run || !taken.Has(run.From) || barred.Count(run) != run.Len() {
			return fmt.Errorf("excluded keys %v are out of range, or not taken and barred", run)
		}
	}
	if waiting != p.line.Len() || p.Peak() < p.Len() {
		return fmt.Errorf("%d keys wait, and the peak is %d", waiting, p.Peak())
	}
	return nil
}
