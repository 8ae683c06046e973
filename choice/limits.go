package choice

import (
	"errors"
	"fmt"
	"math"

	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/unsafewords"
)

// maxUniverse is bounded by the links, and by the largest region of the platform.
const maxUniverse = min(chain.MaxCells*chain.CellBits, unsafewords.MaxWords*64)

var (
	// ErrTooLarge reports a universe past the limit, or one that the system has
	// no memory for.
	ErrTooLarge = errors.New("choice: universe too large")
	// ErrTooFewWords reports that the caller's words cannot hold the universe.
	ErrTooFewWords = errors.New("choice: too few words")
	// ErrSelfContained reports a universe that the self-contained form cannot
	// have: 0, or another than it started with.
	ErrSelfContained = errors.New("choice: a self-contained universe is fixed and not empty")
	// ErrCorrupt reports bits that no Packed can have left.
	ErrCorrupt = errors.New("choice: corrupt words")
	// ErrClosed reports the use of a closed Dict.
	ErrClosed = errors.New("choice: dictionary is closed")
)

// Words returns how many words [Over] needs for a universe of n: at most
// n/64 + 2, or the largest int if the count does not fit one.
func Words(n uint64) int {
	cells := n/chain.CellBits + min(n%chain.CellBits, 1)
	return int(min(2*cells, math.MaxInt))
}

func checkUniverse(n uint64) error {
	if n > maxUniverse {
		return fmt.Errorf("%w: %d elements, the limit is %d", ErrTooLarge, n, maxUniverse)
	}
	return nil
}

// checkRoom checks a universe, and that the caller has the words that it needs.
func checkRoom(n uint64, need, have int) error {
	if err := checkUniverse(n); err != nil {
		return err
	}
	if have < need {
		return fmt.Errorf("%w: a universe of %d needs %d, got %d", ErrTooFewWords, n, need, have)
	}
	return nil
}

func outOfRange(x, n uint64) string {
	return fmt.Sprintf("choice: element %d out of range [0, %d)", x, n)
}

const contractAtZero = "choice: Contract of an empty universe"
