package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

var ledgerCommand = command{
	name:     "ledger",
	operands: "acquire|reserve|release|list FILE [OWNER [ID]]",
	summary:  "hand out ports, addresses or other IDs to owners, from a file",
	details: `
Ledger records in FILE which owner holds which ID. Any number of runs may share
the file at once, and each may be repeated safely.

  acquire FILE OWNER      print the owner's ID, taken from -range if it has none
  reserve FILE OWNER ID   give the owner this number or address
  release FILE OWNER      free the owner's ID, if it has one
  list FILE               print each ID, its time and its owner

-range and -exclude take numbers, such as 8000-8999,9100, or prefixes and
addresses, such as 10.0.0.0/24 or fd00::10-fd00::ff. The file keeps only numbers,
so give list the -range too if it should print addresses.`,
	define: defineLedger,
}

// ledgerOperands has what each verb takes after its own name.
var ledgerOperands = map[string]string{
	"acquire": "FILE OWNER",
	"reserve": "FILE OWNER ID",
	"release": "FILE OWNER",
	"list":    "FILE",
}

// A ledgerJob is one run of the command.
type ledgerJob struct {
	verb, path, owner string
	id                uint64
	ids               idSet
	order             pool.Order
	cooldown, timeout time.Duration
}

func defineLedger(flags *flag.FlagSet) action {
	job := ledgerJob{order: pool.Lowest}
	var ranges, excluded []string
	asJSON := flags.Bool("json", false, "print the result as JSON")
	flags.Func("range", "the `IDs` to hand out; may be repeated", func(s string) error { ranges = append(ranges, s); return nil })
	flags.Func("exclude", "`IDs` of the range not to hand out; may be repeated", func(s string) error { excluded = append(excluded, s); return nil })
	flags.Func("order", "which free ID comes, by `name`: lowest (the default), cyclic or random", func(name string) error {
		for _, job.order = range []pool.Order{pool.Lowest, pool.Cyclic, pool.Random} {
			if strings.EqualFold(name, job.order.String()) {
				return nil
			}
		}
		return errors.New("expected lowest, cyclic or random")
	})
	flags.DurationVar(&job.cooldown, "cooldown", 0, "with release: keep the ID from acquire for this `time`, such as 10m")
	flags.DurationVar(&job.timeout, "timeout", time.Minute, "wait this `time` for others that have the file; 0 is for ever")

	return func(con console, operands []string) error {
		if err := job.parse(operands, ranges, excluded); err != nil {
			return usageError(err.Error())
		}
		// A mistyped name must not pass for an empty ledger.
		if job.verb == "release" || job.verb == "list" {
			if _, err := os.Stat(job.path); err != nil {
				return err
			}
		}
		// The file is closed before anything is printed, so a slow reader holds nobody up.
		rows, opened, err := runLedger[uint64](job)
		if !opened && errors.Is(err, pool.ErrOutOfRange) && job.ids.fitsInt64() {
			rows, _, err = runLedger[int64](job) // a program has stored negative IDs
		}
		if err != nil {
			return errors.New(strings.TrimPrefix(err.Error(), "ledger: "))
		}
		return printLedgerRows(con, job, rows, *asJSON)
	}
}

func (j *ledgerJob) parse(operands, ranges, excluded []string) error {
	if len(operands) == 0 {
		return errors.New("expected acquire, reserve, release or list")
	}
	j.verb, operands = operands[0], operands[1:]
	switch want, known := ledgerOperands[j.verb]; {
	case !known:
		return fmt.Errorf("expected acquire, reserve, release or list, not %q", j.verb)
	case len(operands) != len(strings.Fields(want)):
		return fmt.Errorf("expected %s %s", j.verb, want)
	case operands[0] == "-":
		return errors.New("a ledger must be a file, not standard input")
	case len(operands) > 1 && (operands[1] == "" || len(operands[1]) > 1024):
		return fmt.Errorf("an owner has 1 to 1024 bytes, not %d", len(operands[1]))
	case len(ranges) == 0 && j.verb == "acquire":
		return errors.New("acquire needs a -range")
	case len(ranges) == 0 && len(excluded) > 0:
		return errors.New("-exclude needs a -range")
	case j.cooldown < 0 || j.timeout < 0:
		return errors.New("a time must not be negative")
	case j.cooldown > 0 && j.verb != "release":
		return errors.New("give -cooldown to release: the file then tells acquire")
	}
	if j.path = operands[0]; len(operands) > 1 {
		j.owner = operands[1]
	}
	if err := j.ids.parse(ranges, excluded); err != nil || j.verb != "reserve" {
		return err
	}
	var err error
	if j.id, err = j.ids.parseID(operands[2]); len(ranges) == 0 {
		j.ids.spans = []idSpan{{j.id, j.id}}
	}
	return err
}

// runLedger returns the entries that the job made, released or listed.
func runLedger[T int64 | uint64](j ledgerJob) (rows []ledgerRow, opened bool, err error) {
	ids, err := poolOf[T](j.ids, j.order)
	if err != nil {
		return nil, false, err
	}
	ctx := context.Background()
	turn, cancel := ctx, func() {}
	if j.timeout > 0 {
		turn, cancel = context.WithTimeout(ctx, j.timeout)
	}
	defer cancel()
	l, err := ledger.Open(turn, j.path, ids, ledger.WithCooldown(j.cooldown))
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, false, fmt.Errorf("no turn at %s within %v: is it open in another program?", j.path, j.timeout)
	} else if err != nil {
		return nil, false, err
	}
	rows, err = applyLedgerJob(ctx, l, j)
	return rows, true, errors.Join(err, l.Close())
}

func applyLedgerJob[T int64 | uint64](ctx context.Context, l *ledger.Ledger[T], j ledgerJob) (rows []ledgerRow, err error) {
	id, found := T(j.id), true
	switch j.verb {
	case "acquire":
		if id, err = l.Acquire(ctx, j.owner); errors.Is(err, pool.ErrExhausted) {
			err = errors.New(strings.TrimPrefix(err.Error(), "pool: "))
		}
	case "reserve":
		err = explainReserve(ctx, l, j, l.Reserve(ctx, j.owner, id))
	case "release":
		if id, found, err = l.Lookup(ctx, j.owner); err == nil {
			err = l.Release(ctx, j.owner)
		}
	case "list":
		for e, err := range l.Entries(ctx) {
			if err != nil {
				return nil, err
			}
			rows = append(rows, rowOf(j.ids, e))
		}
		return rows, nil
	}
	if found {
		rows = append(rows, rowOf(j.ids, ledger.Entry[T]{ID: id, Owner: j.owner}))
	}
	return rows, err
}

// explainReserve words a refusal again, with addresses where the library has numbers.
func explainReserve[T int64 | uint64](ctx context.Context, l *ledger.Ledger[T], j ledgerJob, refusal error) error {
	show := func(id T) string { return rowOf(j.ids, ledger.Entry[T]{ID: id}).text() }
	if errors.Is(refusal, pool.ErrOutOfRange) {
		return fmt.Errorf("%s is not in the range, or is excluded", show(T(j.id)))
	}
	if errors.Is(refusal, pool.ErrInUse) {
		if holder, held, _ := l.Owner(ctx, T(j.id)); held {
			return fmt.Errorf("%s is held by %q", show(T(j.id)), holder)
		}
		if id, holds, _ := l.Lookup(ctx, j.owner); holds {
			return fmt.Errorf("%q already holds %s", j.owner, show(id))
		}
	}
	return refusal
}
