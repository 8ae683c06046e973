package atomicfile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"syscall"
	"time"
)

// patience outlasts a load, a virus scanner or an indexer.
const patience = 3 * time.Second

// Busy reports whether a file could not be opened because of how another has it open.
func Busy(err error) bool { return errors.Is(err, errSharingViolation) }

// whileBusy repeats a call that fails because the file is open elsewhere: Windows
// replaces no file that is being read, and opens none that is being replaced. Its
// error for that can be the one for a lack of rights.
func whileBusy(call func() error) error {
	const longestPause = 20 * time.Millisecond
	start := time.Now()
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		err := call()
		if !Busy(err) && !errors.Is(err, syscall.ERROR_ACCESS_DENIED) {
			return err
		}
		if time.Since(start) > patience {
			return fmt.Errorf("%w (the file is protected, or has been open elsewhere for %v)", err, patience)
		}
		time.Sleep(rand.N(pause)) // out of step with a reader that polls
	}
}

// A parentDir has nothing to do here, where a directory cannot be synced.
type parentDir struct{}

func openParent(string) (parentDir, error) { return parentDir{}, nil }

// commit flushes the file again, now with its new name.
func (parentDir) commit(renamed *os.File) error { return renamed.Sync() }

func (parentDir) close() {}
