package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/choicepool/choicepool/pool"
)

var inspectCommand = command{
	name:     "inspect",
	operands: "FILE",
	summary:  "describe a saved pool, or draw its occupancy",
	details: `
Inspect reads a pool's snapshot, as SaveFile, WriteTo and "replay -save" write
it, and reports its range, order and use, its longest free run, and the ranges
of IDs that are in use or excluded. FILE "-" is standard input.`,
	define: defineInspect,
}

// How many used ranges are listed unless -ranges says otherwise.
const (
	textRanges = 20
	jsonRanges = 1_000_000
)

type inspectSettings struct {
	ranges uint64
	png    string
}

func defineInspect(flags *flag.FlagSet) action {
	var settings inspectSettings
	asJSON := flags.Bool("json", false, "print the report as JSON")
	flags.StringVar(&settings.png, "png", "", "draw the occupancy map into this `file`")
	flags.Uint64Var(&settings.ranges, "ranges", 0,
		fmt.Sprintf("list at most this `number` of used ranges, and of excluded ones (default %d, or %d with -json)", textRanges, jsonRanges))

	return func(con console, operands []string) error {
		switch {
		case len(operands) != 1:
			return usageError("expected one snapshot file")
		case settings.png == "-":
			return usageError("-png needs a file: the report goes to standard output")
		case sameFile(settings.png, operands[0]):
			return usageError("-png would overwrite the snapshot")
		case isSet(flags, "ranges"):
		case *asJSON:
			settings.ranges = jsonRanges
		default:
			settings.ranges = textRanges
		}

		// No one type holds every range, but one of these two does.
		var signed *pool.Pool[int64]
		var unsigned *pool.Pool[uint64]
		err := con.read(operands[0], func(r io.Reader) (err error) {
			var seen bytes.Buffer
			if signed, err = readWhole[int64](io.TeeReader(r, &seen)); errors.Is(err, pool.ErrOutOfRange) {
				unsigned, err = readWhole[uint64](io.MultiReader(&seen, r))
			}
			return err
		})
		if err != nil {
			return err
		}
		var r report
		if signed != nil {
			r, err = inspect(con, signed, settings)
		} else {
			r, err = inspect(con, unsigned, settings)
		}
		if err != nil {
			return err
		}
		return con.print(r, *asJSON)
	}
}

// readWhole reads a snapshot that must be all there is.
func readWhole[T pool.ID](r io.Reader) (*pool.Pool[T], error) {
	buffered := bufio.NewReader(r)
	p, err := pool.Read[T](buffered)
	if err != nil {
		return nil, err
	}
	if _, err = buffered.ReadByte(); errors.Is(err, io.EOF) {
		return p, nil
	} else if err == nil {
		err = errors.New("other data follows the snapshot")
	}
	return nil, errors.Join(err, p.Close())
}
