//go:build !wasm && !plan9

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

var timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z`)

// A ledgerStep is a command line after "ledger", with F for the file, and either
// all of its output or a part of its error.
type ledgerStep struct {
	line   string
	status int
	want   string
}

func playLedger(t *testing.T, path string, steps []ledgerStep) {
	t.Helper()
	for _, step := range steps {
		args := strings.Split("ledger "+step.line, " ")
		if i := slices.Index(args, "F"); i >= 0 {
			args[i] = path
		}
		got := invoke("", args...)
		out := timestamp.ReplaceAllString(got.out, "TIME")
		if strings.Contains(step.line, "-json") {
			out = strings.Join(strings.Fields(out), "")
		}
		good := out == step.want && got.err == ""
		if step.status != exitOK {
			good = out == "" && strings.Contains(got.err, step.want)
		}
		if got.status != step.status || !good {
			t.Errorf("%q: got %+v, want %d and %q", step.line, got, step.status, step.want)
		}
	}
}

func ledgerPath(t *testing.T) string { return filepath.Join(t.TempDir(), "ids") }

func TestLedgerOfNumbers(t *testing.T) {
	playLedger(t, ledgerPath(t), []ledgerStep{
		{"acquire F web -range 9100,8000-8002 -exclude 8001,1-7999", exitOK, "8000\n"},
		{"acquire F web -range 1", exitOK, "8000\n"},
		{"-range 8000-8002,9100 -exclude 8001 acquire F db", exitOK, "8002\n"},
		{"acquire F cache -range 8002 -range 9100 -json", exitOK, `{"id":9100,"owner":"cache"}`},
		{"acquire F more -range 8000-8002,9100 -exclude 8001", exitFailure, "ledger: no free ID\n"},
		{"reserve F ssh 22", exitOK, ""},
		{"reserve F ssh 22", exitOK, ""},
		{"reserve F ssh 23", exitFailure, `"ssh" already holds 22`},
		{"reserve F other 22", exitFailure, `22 is held by "ssh"`},
		{"reserve F other 5 -range 1-9 -exclude 5", exitFailure, "5 is not in the range"},
		{"release F db -cooldown 1h", exitOK, ""},
		{"acquire F more -range 8002", exitFailure, "1 cooling"},
		{"release F cache -json", exitOK, `{"id":9100,"owner":"cache"}`},
		{"release F cache -json", exitOK, `{"owner":"cache"}`},
		{"list F", exitOK, "22    TIME  ssh\n8000  TIME  web\n"},
		{"release F ssh", exitOK, ""},
		{"list F -json", exitOK, `{"entries":[{"id":8000,"owner":"web","since":"TIME"}]}`},
		{"release F web", exitOK, ""},
		{"list F -json", exitOK, `{"entries":[]}`},
		{"acquire F a -range 1-2 -order Cyclic", exitOK, "1\n"},
		{"release F a", exitOK, ""},
		{"acquire F a -range 1-2 -order cyclic", exitOK, "2\n"},
		{"acquire F top -range 18446744073709551615", exitOK, "18446744073709551615\n"},
	})
}

func TestLedgerOfAddresses(t *testing.T) {
	playLedger(t, ledgerPath(t), []ledgerStep{
		{"acquire F a -range 10.0.0.0/24 -exclude 10.0.0.1", exitOK, "10.0.0.2\n"},
		{"acquire F b -range 10.0.0.0/24 -exclude 10.0.0.0/28", exitOK, "10.0.0.16\n"},
		{"acquire F c -range 10.0.1.5-10.0.1.9 -json", exitOK, `{"id":167772421,"address":"10.0.1.5","owner":"c"}`},
		{"reserve F d 10.0.0.2", exitFailure, `10.0.0.2 is held by "a"`},
		{"reserve F d 10.0.0.255 -range 10.0.0.0/24", exitFailure, "10.0.0.255 is not in the range"},
		{"list F -range 10.0.0.0/24", exitOK, "10.0.0.2   TIME  a\n10.0.0.16  TIME  b\n10.0.1.5   TIME  c\n"},
	})
	playLedger(t, ledgerPath(t), []ledgerStep{
		{"acquire F a -range fd00::/64", exitOK, "fd00::1\n"},
		{"acquire F b -range FD00::/64 -exclude fd00::/65", exitOK, "fd00::8000:0:0:0\n"},
		{"reserve F c fd00::53 -range fd00::/64", exitOK, ""},
		{"release F b", exitOK, ""},
		{"list F -range fd00::/64", exitOK, "fd00::1   TIME  a\nfd00::53  TIME  c\n"},
	})
}

func TestLedgerMistakesMakeNoFile(t *testing.T) {
	path := ledgerPath(t)
	playLedger(t, path, []ledgerStep{
		{"-timeout 1s", exitUsage, "expected acquire, reserve, release or list"},
		{"take F a", exitUsage, `not "take"`},
		{"acquire F -range 1", exitUsage, "expected acquire FILE OWNER"},
		{"acquire F  -range 1", exitUsage, "1 to 1024 bytes, not 0"},
		{"acquire F a", exitUsage, "needs a -range"},
		{"acquire - a -range 1", exitUsage, "must be a file"},
		{"acquire F a -range 9-1", exitUsage, "9-1 ends before it starts"},
		{"acquire F a -range 1,,2", exitUsage, `"" is neither`},
		{"acquire F a -range -5", exitUsage, `"-5" is neither`},
		{"acquire F a -range 1-18446744073709551616", exitUsage, "is neither"},
		{"acquire F a -range 0-18446744073709551615", exitUsage, "all 2^64"},
		{"acquire F a -range 10.0.0.0/33", exitUsage, "not a prefix"},
		{"acquire F a -range fd00::/48", exitUsage, "wider than /64"},
		{"acquire F a -range fd00::/64,fd01::/64", exitUsage, "fd01::/64 does not go with fd00::/64"},
		{"acquire F a -range 10.0.0.0/24 -exclude 1", exitUsage, "-exclude: 1 does not go with"},
		{"acquire F a -range 1-9 -exclude 0-10", exitUsage, "leaves nothing"},
		{"acquire F a -range 1 -order any", exitUsage, "expected lowest"},
		{"acquire F a -range 1 -cooldown 1m", exitUsage, "give -cooldown to release"},
		{"reserve F a 5 -range 10.0.0.0/24", exitUsage, "does not go with"},
		{"reserve F a 5 -exclude 5", exitUsage, "needs a -range"},
		{"list F -timeout -1s", exitUsage, "negative"},
		{"list F", exitFailure, path},
		{"release F a", exitFailure, path},
	})
	if _, err := os.Stat(path); err == nil {
		t.Error("a file was made")
	}
	if err := os.WriteFile(path, []byte("notes"), 0o600); err != nil {
		t.Fatal(err)
	}
	playLedger(t, path, []ledgerStep{{"acquire F a -range 1", exitFailure, "choicepool ledger: " + path + " is not a ledger\n"}})
}

func TestLedgerThatAProgramMade(t *testing.T) {
	path := ledgerPath(t)
	ids, err := pool.New[int8](-3, 3)
	if err != nil {
		t.Fatal(err)
	}
	l, err := ledger.Open(t.Context(), path, ids)
	if err != nil {
		t.Fatal(err)
	}
	playLedger(t, path, []ledgerStep{{"list F -timeout 5ms", exitFailure, "open in another program"}})
	if err := errors.Join(l.Reserve(t.Context(), "a", -3), l.Close()); err != nil {
		t.Fatal(err)
	}
	playLedger(t, path, []ledgerStep{
		{"acquire F b -range 1-3", exitOK, "1\n"},
		{"list F", exitOK, "-3  TIME  a\n1   TIME  b\n"},
	})
}

func TestLedgerServesParallelJobs(t *testing.T) {
	path, ports := ledgerPath(t), make([]int, 24)
	var all sync.WaitGroup
	for i := range ports {
		all.Go(func() {
			got := invoke("", "ledger", "acquire", path, fmt.Sprint("job-", i), "-range", "1-99")
			if got.status != exitOK {
				t.Errorf("job %d: %+v", i, got)
			}
			ports[i], _ = strconv.Atoi(strings.TrimSuffix(got.out, "\n"))
		})
	}
	all.Wait()
	slices.Sort(ports)
	for i, port := range ports {
		if port != i+1 {
			t.Fatalf("got %v", ports)
		}
	}
}

func TestLedgerNeverPrintsControlCharacters(t *testing.T) {
	for _, owner := range []string{"\x1b[2J", "a\rb", "a\nb", "\x7f", "\u009b2J", "\x9b2J", "\u202egnp", "\U000e0001", `"a\`, "a b"} {
		path := ledgerPath(t)
		run := func(args ...string) outcome {
			got := invoke("", append([]string{"ledger"}, args...)...)
			if strings.ContainsFunc(got.out+got.err, func(r rune) bool { return r != '\n' && !strconv.IsPrint(r) }) ||
				strings.ToValidUTF8(got.out+got.err, "") != got.out+got.err {
				t.Errorf("%q printed %#v", args, got)
			}
			return got
		}
		run("acquire", path, owner, "-range", "1", "-json")
		run("reserve", path, "other", "1")
		run("reserve", path, owner, "2")
		run("release", path, "-"+owner)
		run("release", owner, path)
		if got := run("list", path).out; !strings.HasSuffix(got, "  "+strconv.Quote(owner)+"\n") {
			t.Errorf("%q is listed as %q", owner, got)
		}
		var list struct {
			Entries []struct {
				Owner string
				Bytes []byte `json:"owner_base64"`
				Since time.Time
			}
		}
		if err := json.Unmarshal([]byte(run("list", path, "-json").out), &list); err != nil || len(list.Entries) != 1 {
			t.Fatalf("%q: %v, %v", owner, list, err)
		}
		if e := list.Entries[0]; e.Owner != owner && string(e.Bytes) != owner || e.Since.IsZero() {
			t.Errorf("%q came back as %+v", owner, e)
		}
	}
}
