package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"time"
)

// A temporary file is held by its writer, in a way that ends with the writer's
// process. One that nobody holds has been abandoned.
//
// Its name is never used twice. So where holding fails to reach across machines,
// a mistaken removal makes a save fail, and cannot make it rename another's file.
const (
	tempPrefix = ".choicepool-"
	heldPrefix = tempPrefix + "held-" // the writers of other names did not hold them
	tempSuffix = ".tmp"

	// A file of which it is not known whether it is held must have rested this long.
	restBeforeRemoval = 24 * time.Hour
)

// A holder is what can be learned about the writer of a temporary file.
type holder int

const (
	unknown holder = iota
	alive
	gone
)

// errTaken reports a file that was taken for abandoned before its writer held it.
var errTaken = errors.New("the temporary file was removed by another process")

// createTemp returns a new, held file in dir, with the attributes of old if that is not nil.
func createTemp(dir string, old fs.FileInfo) (temp *os.File, err error) {
	const tries = 100
	perm := fs.FileMode(0o666)
	if old != nil {
		perm = 0o600 // until it has its group
	}
	for range tries {
		temp, err = createHeld(fmt.Sprintf("%s%s%016x%s", dir, heldPrefix, rand.Uint64(), tempSuffix), perm)
		if !errors.Is(err, errTaken) {
			break
		}
	}
	if err == nil && old != nil {
		copyOwner(temp, old)
		_ = temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return temp, err
}

// removeAbandoned does its best: no failure here need stop a save.
func removeAbandoned(dir string) {
	if !listings.due(dir) {
		return
	}
	parent, err := os.Open(dir + ".")
	if err != nil {
		return
	}
	names, _ := parent.Readdirnames(0)
	_ = parent.Close()
	listings.made(dir, len(names))
	for _, name := range names {
		if isTempName(name) {
			removeIfAbandoned(dir+name, strings.HasPrefix(name, heldPrefix))
		}
	}
}

func isTempName(name string) bool {
	digits, ok := strings.CutPrefix(name, heldPrefix)
	if !ok {
		digits, ok = strings.CutPrefix(name, tempPrefix)
	}
	digits, ends := strings.CutSuffix(digits, tempSuffix)
	return ok && ends && len(digits) == 16 && strings.Trim(digits, "0123456789abcdef") == ""
}

func removeIfAbandoned(path string, wasHeld bool) {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	writer, done := probe(path)
	defer done()
	if writer == gone && wasHeld || writer != alive && time.Since(info.ModTime()) > restBeforeRemoval {
		_ = os.Remove(path)
	}
}

// A listingSchedule spreads the cost of listing a large directory over the saves
// into it, so that a save costs no more for having many neighbors. A process's
// first save always lists.
type listingSchedule struct {
	mu    sync.Mutex
	skips map[string]int // by directory, the saves that are still to go without
}

const namesPerSave = 1000

var listings = listingSchedule{skips: map[string]int{}}

func (s *listingSchedule) due(dir string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	skips := s.skips[dir]
	if skips > 1 {
		s.skips[dir]--
	} else {
		delete(s.skips, dir)
	}
	return skips == 0
}

func (s *listingSchedule) made(dir string, names int) {
	if names >= namesPerSave {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.skips[dir] = names / namesPerSave
	}
}
