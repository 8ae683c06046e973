package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// Parse reads the text form of a trace. Letter case, spaces, the final comma,
// and comments that start with # or // make no difference. An error about a
// line starts with its number.
func Parse(r io.Reader) (*Trace, error) {
	return parse(r, MaxOps)
}

// ReadFile parses the trace in the named file.
func ReadFile(path string) (*Trace, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	t, err := Parse(f)
	if err := errors.Join(err, f.Close()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func parse(r io.Reader, maxOps int) (*Trace, error) {
	var rec recorder
	lines := textfile.NewScanner(r)
	for lines.Scan() {
		line := withoutComment(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		if len(rec.Ops) == maxOps {
			return nil, lines.Errorf("the trace is longer than the limit of %d operations", maxOps)
		}
		if err := rec.record(line); err != nil {
			return nil, lines.Errorf("%w", err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return rec.finish(), nil
}

func withoutComment(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	line, _, _ = bytes.Cut(line, []byte("//"))
	return bytes.TrimSpace(line)
}

// record adds the call that line spells.
func (r *recorder) record(line []byte) error {
	name, rest, _ := bytes.Cut(line, []byte("("))
	argument, rest, closed := bytes.Cut(rest, []byte(")"))
	name, argument = bytes.TrimSpace(name), bytes.TrimSpace(argument)
	isFree := bytes.EqualFold(name, []byte("Free"))
	if !closed || !isFree && !bytes.EqualFold(name, []byte("Alloc")) {
		return fmt.Errorf("expected Alloc(BYTES) or Free(INDEX), found %s", textfile.Quote(line))
	}
	if rest = bytes.TrimLeft(rest, ",; \t\u00a0"); len(rest) > 0 {
		return fmt.Errorf("expected one call on the line, found %s after it", textfile.Quote(rest))
	}

	n, err := strconv.ParseUint(string(argument), 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("the number %s does not fit in 64 bits", textfile.Quote(argument))
	case err != nil:
		return fmt.Errorf("expected a whole number of 0 or more in plain digits, found %s", textfile.Quote(argument))
	case isFree:
		if err := r.checkLive(n); err != nil {
			return err
		}
		r.free(uint32(n))
	case n > MaxBytes:
		return fmt.Errorf("an allocation of %d bytes is past the limit of %d", n, uint64(MaxBytes))
	default:
		r.alloc(n)
	}
	return nil
}
