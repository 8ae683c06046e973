package ledger

import (
	"fmt"

	"github.com/choicepool/choicepool/pool"
)

// A kindError is one of package pool's errors in the ledger's own words.
type kindError struct {
	kind error
	text string
}

func (e *kindError) Error() string { return e.text }
func (e *kindError) Unwrap() error { return e.kind }

func errorOf(kind error, format string, args ...any) error {
	return &kindError{kind, "ledger: " + fmt.Sprintf(format, args...)}
}

var errClosed = errorOf(pool.ErrClosed, "closed")
